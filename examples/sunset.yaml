events:
  - delay: 1
  - id: clouds
    actions:
      - {type: set_external, variable: daylight, value: 5}
  - delay: 1
  - id: dusk
    actions:
      - {type: set_external, variable: daylight, value: 1}
