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
