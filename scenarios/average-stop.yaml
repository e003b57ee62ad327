name: Knowing when to stop
description: With the diameter as its bound, averaging can halt.
graph:
  edges: [1 <-> 2 -> 3 <-> 4 -> 5 <-> 6 -> 1]
protocol: average-stop
parameters: {bound: 5, epsilon: 0.01}
values: {1: 20, 2: 21, 3: 19, 4: 20, 5: 31, 6: 9}
