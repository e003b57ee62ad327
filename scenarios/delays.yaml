name: Late messages
description: Nodes wait for neighbours alone, so delays cost only time.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: local
network:
  synchronizer: neighbours
  delay: [1, 5]
seed: 1
