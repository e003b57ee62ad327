name: One lost edge
description: That single SCC falls apart when 2 -> 3 goes.
graph:
  edges: [1 <-> 2 -> 3 <-> 4 -> 5 <-> 6 -> 1]
protocol: adaptive
changes:
  - {unlink: 2 -> 3, at: 12}
expect: {sccs: [[1, 2], [3, 4], [5, 6]], diameter: 5}
