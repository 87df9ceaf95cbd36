# Six jobs go to three robots. Each job has a price on each robot, and each robot has only so many hours.
# The best assignment costs 24. Without the limits, everything would go to `ada`.
name: tasks
objective: min

domains:
  robots:
    values: [ada, bit, cog]

variables:
  weld:  {domain: robots, cost_function: "{'ada': 2, 'bit': 6, 'cog': 9}[weld]"}
  paint: {domain: robots, cost_function: "{'ada': 3, 'bit': 5, 'cog': 4}[paint]"}
  drill: {domain: robots, cost_function: "{'ada': 1, 'bit': 7, 'cog': 6}[drill]"}
  sand:  {domain: robots, cost_function: "{'ada': 2, 'bit': 3, 'cog': 8}[sand]"}
  pack:  {domain: robots, cost_function: "{'ada': 4, 'bit': 9, 'cog': 5}[pack]"}
  test:  {domain: robots, cost_function: "{'ada': 3, 'bit': 6, 'cog': 7}[test]"}

constraints:
  hours:
    type: intention
    function: |
      jobs = [(weld, 4), (paint, 3), (drill, 5), (sand, 2), (pack, 3), (test, 4)]
      for robot, limit in [('ada', 8), ('bit', 7), ('cog', 7)]:
          if sum(hours for job, hours in jobs if job == robot) > limit:
              return inf
      return 0
  one_robot_finishes:
    type: intention
    function: 0 if paint == pack else 2
