# Three people agree on three meetings. Each has a copy of the hour of each of their meetings, and their own wishes.
# The best calendar costs 8.
name: calendars
objective: min

domains:
  hours:
    values: [9, 10, 11, 14]

variables:
  ann_design: {domain: hours, cost_function: abs(ann_design - 9)}
  ann_budget: {domain: hours, cost_function: abs(ann_budget - 9)}
  bo_design:  {domain: hours, cost_function: 3 if bo_design == 9 else 0}
  bo_hiring:  {domain: hours, cost_function: 14 - bo_hiring}
  cy_budget:  {domain: hours, cost_function: 4 if cy_budget < 11 else 0}
  cy_hiring:  {domain: hours, cost_function: 5 if cy_hiring == 14 else 0}

constraints:
  agree_on_design: {type: intention, function: 0 if ann_design == bo_design else inf}
  agree_on_budget: {type: intention, function: 0 if ann_budget == cy_budget else inf}
  agree_on_hiring: {type: intention, function: 0 if bo_hiring == cy_hiring else inf}
  ann_in_one_place: {type: intention, function: inf if ann_design == ann_budget else 0}
  bo_in_one_place: {type: intention, function: inf if bo_design == bo_hiring else 0}
  cy_in_one_place: {type: intention, function: inf if cy_budget == cy_hiring else 0}

agents: [ann, bo, cy]

distribution_hints:
  must_host:
    ann: [ann_design, ann_budget]
    bo: [bo_design, bo_hiring]
    cy: [cy_budget, cy_hiring]
