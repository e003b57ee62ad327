name: Tree
description: "The paper's third table: in a tree, each node is an SCC by itself."
graph:
  edges:
    1: [2, 3]
    2: [4, 5, 6]
    3: [7]
    4: [8, 9]
