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
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
