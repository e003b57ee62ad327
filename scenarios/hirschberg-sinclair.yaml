name: A thrifty election
description: Candidates probe ever farther, until one is left.
graph:
  edges: [1 <-> 2, 2 <-> 3, 3 <-> 4, 4 <-> 5, 5 <-> 6, 6 <-> 1]
protocol: hirschberg-sinclair
values: {1: 30, 2: 10, 3: 60, 4: 20, 5: 50, 6: 40}
