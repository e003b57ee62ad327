name: Gossip on a bad network
description: Loss, duplicates, delays and no rounds, yet the SCCs are right.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: gossip
network:
  synchronizer: none
  delay: [1, 3]
  loss: 0.3
  duplicate: 0.2
seed: 1
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
