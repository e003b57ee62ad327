name: A stall
description: Node 3 crashes, and those who wait for it wait for ever.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: local
network:
  synchronizer: neighbours
faults:
  - {crash: 3, at: 2}
expect: {ended: stalled}
