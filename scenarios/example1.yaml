name: Example 1
description: "The paper's first table: three two-node cycles in a row."
graph:
  edges:
    - 1 <-> 2
    - 2 -> 3
    - 3 <-> 4
    - 4 -> 5
    - 5 <-> 6
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
lesson:
  number: 3
  title: From maxima to SCCs
  watch: >-
    Each node's x collects the nodes that reach it, and y counts them. The y-values end as 2, 2, 4, 4, 6, 6.
    The set z keeps the members of x that have the same y.
  question: >-
    In the scenario `tree`, nodes 2 and 3 both end with y = 2. Why are they not in one SCC?
  answer: >-
    Neither is in the other's x. Equal counts mean equal sets only when one set lies inside the other.
