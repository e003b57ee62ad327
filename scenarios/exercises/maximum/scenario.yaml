name: The largest value
description: Each node finds the largest value that reaches it.
graph:
  edges:
    - a -> b -> c -> a
    - c -> d <-> e
values: {a: 3, b: -2, c: 5, d: 8, e: 1}
lesson:
  title: Max-consensus
  watch: >-
    Each node starts with a number, `node.value`, and hears only its in-neighbours. Write `step` so that
    each node's `y` ends as the largest value among its own and those of all nodes that reach it. The values
    may be any numbers.
  question: >-
    Node d has the largest value, 8. What should a, b and c end with?
  answer: >-
    They end with 5. No path leads from d to them, so they never hear of 8.
