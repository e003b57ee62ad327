name: Crash and restart
description: Node 3 forgets all it knew, and gossip teaches it again.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: gossip
faults:
  - {crash: 3, at: 3, until: 6}
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
