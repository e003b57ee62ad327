name: A ring that mends itself
description: Corruption makes several tokens, but soon only one is left.
graph: {generate: ring, n: 5}
protocol: dijkstra-ring
parameters: {K: 6}
faults:
  - {corrupt: 2, set: {x: 4}, at: 6}
  - {corrupt: 4, set: {x: 3}, at: 6}
stop: 20
