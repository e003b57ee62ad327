name: Shortest paths
description: A longer way round turns out to be shorter.
graph:
  edges:
    - [a, b, 1]
    - [b, c, 2]
    - [a, c, 7]
    - [c, d, 1.5]
    - [a, d, 9]
    - [d, e, 1]
protocol: bellman-ford
parameters: {source: a}
