# A scenario for instances/lattice.yaml: after one second an agent leaves, and a second later another.
events:
  - id: first_wait
    delay: 1
  - id: first_loss
    actions:
      - type: remove_agent
        agent: a00
  - id: second_wait
    delay: 1
  - id: second_loss
    actions:
      - type: remove_agent
        agent: a42
