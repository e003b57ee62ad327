name: One lost edge
description: That single SCC falls apart when 2 -> 3 goes.
graph:
  edges: [1 <-> 2 -> 3 <-> 4 -> 5 <-> 6 -> 1]
protocol: adaptive
changes:
  - {unlink: 2 -> 3, at: 12}
expect: {sccs: [[1, 2], [3, 4], [5, 6]], diameter: 5}
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
