name: Max-consensus
description: In a strongly connected network, every node learns the maximum.
graph:
  edges:
    - a -> b -> c -> d -> e -> f -> a
    - e -> b
protocol: max-consensus
values: {a: 3, b: 1, c: 9, d: 4, e: 2, f: 6}
expect: {consensus: true}
positions: {a: [0.12, 0.5], b: [0.33, 0.18], c: [0.67, 0.18], d: [0.88, 0.5], e: [0.67, 0.82], f: [0.33, 0.82]}
lesson:
  number: 1
  title: Max-consensus
  watch: >-
    The 9 leaves node c and moves one hop a round. Each node keeps only the largest number that it has heard.
  question: >-
    Which node should start with the 9 to make agreement as slow as possible, and how slow is that?
  answer: >-
    Node a, b or f. Agreement then takes five rounds, which is the distance to the farthest node. No start can
    take longer than the diameter.
  what_if: >-
    Run to the end, and set the value of c to 0. Every node keeps 9 for ever. Then choose the protocol
    `max-tracking`, under which a maximum that is gone fades.
