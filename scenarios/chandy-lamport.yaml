name: A snapshot of moving coins
description: Markers record all 30 coins, although some are on the links.
graph:
  edges: [a <-> b, b -> c, c -> a]
protocol: chandy-lamport
network: {synchronizer: none, delay: [0, 3], ordered: true}
