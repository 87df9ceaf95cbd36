name: lamps
objective: min
domains:
  levels: {values: [0..5]}
  brightness: {values: [0..10]}
variables:
  stove: {domain: levels, cost_function: 3 * stove}
  table: {domain: levels, cost_function: 2 * table}
  stairs: {domain: levels, cost_function: 2 * stairs}
  door: {domain: levels, cost_function: door}
  desk: {domain: levels, cost_function: desk}
  shelf: {domain: levels, cost_function: 3 * shelf}
external_variables:
  daylight: {domain: brightness, initial_value: 8}
constraints:
  kitchen_light: {type: intention, function: 2 * abs(2 * stove + 2 * table + stairs + 2 * daylight - 20)}
  hall_light: {type: intention, function: 2 * abs(2 * stairs + 2 * door + table + desk + daylight - 16)}
  study_light: {type: intention, function: 2 * abs(2 * desk + 2 * shelf + door + daylight - 18)}
agents: [kitchen, hall, study, sensor]
distribution_hints:
  must_host:
    kitchen: [stove, table]
    hall: [stairs, door]
    study: [desk, shelf]
    sensor: [kitchen_light, hall_light, study_light]
