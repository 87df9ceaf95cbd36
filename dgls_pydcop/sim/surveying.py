"""What the agents of extended DGLS work out before their first round, for all variables at once."""

from collections import defaultdict

import numpy as np

from dgls_pydcop.search.extended import survey, walls
from dgls_pydcop.search.extended.survey import Verdict
from dgls_pydcop.sim.layout import Layout
from dgls_pydcop.sim.tables import levels_of_all


class Survey:
    def __init__(self, layout: Layout, sees_walls: bool = True) -> None:
        self._sees_walls = sees_walls
        self.is_priced, self.ceilings = np.zeros(len(layout.variables), bool), np.full(len(layout.arc_term), np.inf)
        if not _is_surely_soft(layout, sees_walls):
            self._judge(layout)

    def _judge(self, layout: Layout) -> None:
        numbers, all_terms, terms = layout.numbers, layout.all_terms(), defaultdict(list)
        for term in all_terms:
            for name in term.scope:
                terms[name].append(term)
        distinct = {term.name: term for name in numbers for term in terms[name]}
        levels = {name: survey.levels(term, self._sees_walls) for name, term in distinct.items()}
        soft_scales = {}
        own_walls: set[str] = set()
        for name in numbers:
            soft_scales[name], marks = survey.survey_variable(terms[name], [levels[term.name] for term in terms[name]])
            own_walls.update(term.name for term, is_wall in zip(terms[name], marks) if is_wall)
        verdicts = {
            name: survey.judge(term, levels[name], max(map(soft_scales.__getitem__, term.scope)), name in own_walls)
            for name, term in distinct.items()
        }
        plain = Verdict()
        priced = {v for name, term in distinct.items() if verdicts[name] != plain or term.is_wide for v in term.scope}
        self.is_priced = np.array([name in priced for name in numbers], bool)
        self.ceilings = np.array([verdicts[all_terms[term].name].ceiling for term in layout.arc_term.tolist()], float)
        self.constraints = [
            (name, verdicts[name], [numbers[variable] for variable in distinct[name].scope])
            for name in sorted(name for name, verdict in verdicts.items() if verdict.pieces)
        ]
        axes = {name: {v: axis for axis, v in enumerate(term.scope)} for name, term in distinct.items() if term.is_wide}
        self.scales = {
            numbers[name]: survey.scales(
                layout.graph.sizes.item(numbers[name]),
                ((term, verdicts[term.name], axes[term.name][name] if term.is_wide else 0) for term in terms[name]),
            )
            for name in priced
        }


def _is_surely_soft(layout: Layout, sees_walls: bool) -> bool:
    """Then no constraint needs a verdict of its own."""
    profiles = layout.profiles
    if layout.wide or layout.graph.has_forbidden or profiles.low.any():
        return False
    if not sees_walls:
        return True
    with np.errstate(invalid="ignore"):  # a variable with no neighbour may have infinite costs
        softs, steps = levels_of_all(layout.distinct_costs)[:, layout.arc_form]
    is_own, scales = layout.arities == 1, np.zeros(len(layout.variables))
    np.maximum.at(scales, layout.graph.arc_variable, np.where(is_own, profiles.spread, softs))
    is_wall = np.where(is_own, steps >= walls.LARGE, walls.is_wall(steps, layout.over_scope(np.maximum, scales)))
    return not (is_wall & (steps < np.inf)).any()
