name: Crash and restart
description: Node 3 forgets all it knew, and gossip teaches it again.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: gossip
faults:
  - {crash: 3, at: 3, until: 6}
