name: No consensus
description: Without the edge f -> a, the maximum cannot reach a.
graph:
  edges:
    - a -> b -> c -> d -> e -> f
    - e -> b
protocol: max-consensus
values: {a: 3, b: 1, c: 9, d: 4, e: 2, f: 6}
expect: {consensus: false}
