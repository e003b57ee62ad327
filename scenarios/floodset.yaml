name: A crash halfway through a round
description: Only node 2 hears node 1's last message.
graph: {generate: complete, n: 4}
protocol: floodset
values: random
faults:
  - {crash: 1, at: 1}
  - {drop: 1 -> 3, at: 1}
  - {drop: 1 -> 4, at: 1}
