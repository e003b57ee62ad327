name: One new edge
description: The edge 6 -> 1 makes Example 1 a single SCC.
graph:
  edges: [1 <-> 2 -> 3 <-> 4 -> 5 <-> 6]
protocol: adaptive
changes:
  - {link: 6 -> 1, at: 8}
expect: {sccs: [[1, 2, 3, 4, 5, 6]], diameter: 5}
