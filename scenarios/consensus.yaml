name: Max-consensus
description: In a strongly connected network, every node learns the maximum.
graph:
  edges:
    - a -> b -> c -> d -> e -> f -> a
    - e -> b
protocol: max-consensus
values: {a: 3, b: 1, c: 9, d: 4, e: 2, f: 6}
expect: {consensus: true}
