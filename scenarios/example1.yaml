name: Example 1
description: "The paper's first table: three two-node cycles in a row."
graph:
  edges:
    - 1 <-> 2
    - 2 -> 3
    - 3 <-> 4
    - 4 -> 5
    - 5 <-> 6
