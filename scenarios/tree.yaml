name: Tree
description: "The paper's third table: a tree, where each node is an SCC."
graph:
  edges:
    1: [2, 3]
    2: [4, 5, 6]
    3: [7]
    4: [8, 9]
