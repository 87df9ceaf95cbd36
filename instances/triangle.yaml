# Three radios in range of each other each pick a channel. Neighbours on one channel interfere.
# The best assignment is north: low, east: high, south: mid, at cost 1.
name: triangle
objective: min

domains:
  channels:
    values: [low, mid, high]

variables:
  north:
    domain: channels
    cost_function: 0 if north == 'low' else 3
  east:
    domain: channels
    cost_function: 0 if east == 'high' else 2
  south:
    domain: channels
    cost_function: 0 if south == 'low' else 1

constraints:
  north_east:
    type: intention
    function: 10 if north == east else 0
  east_south:
    type: intention
    function: 10 if east == south else 0
  south_north:
    type: extensional
    variables: [south, north]
    default: 0
    values:
      10: low low | mid mid | high high
