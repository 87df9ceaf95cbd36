objective: min
domains: {channels: {values: [1, 2, 3]}}
variables:
  north: {domain: channels}
  east: {domain: channels}
  south: {domain: channels}
constraints:
  north_east: {type: intention, function: 10 if north == east else 0}
  east_south: {type: intention, function: 10 if east == south else 0}
  power: {type: intention, function: north + 2 * east + 3 * south}
