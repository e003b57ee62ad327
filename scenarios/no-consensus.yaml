name: No consensus
description: Without the edge f -> a, the maximum cannot reach a.
graph:
  edges:
    - a -> b -> c -> d -> e -> f
    - e -> b
protocol: max-consensus
values: {a: 3, b: 1, c: 9, d: 4, e: 2, f: 6}
expect: {consensus: false}
positions: {a: [0.12, 0.5], b: [0.33, 0.18], c: [0.67, 0.18], d: [0.88, 0.5], e: [0.67, 0.82], f: [0.33, 0.82]}
lesson:
  number: 2
  title: Why it needs strong connectivity
  watch: >-
    Node a keeps its 3. The network is that of lesson 1 without the edge `f -> a`.
  question: >-
    Can this network agree for some starting values? Can it for all?
  answer: >-
    It agrees only when a holds the maximum. To agree whoever holds it, every node must reach every other.
