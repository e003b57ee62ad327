name: Example 1, neighbours only
description: Example 1 with no board and no global stop.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: local
