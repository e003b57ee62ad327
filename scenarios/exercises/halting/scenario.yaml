name: When to stop
description: Each node finds its k_i, and halts by itself.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
lesson:
  title: Halting by yourself
  watch: >-
    The starter collects the x-sets, but never stops. Count each node's steps in `k_i`, and set `w` in the
    first round in which its `x` does not grow. The node then halts, so `k_i` ends as one more than the
    longest shortest path into it. No node knows how many nodes there are.
  question: >-
    Why can a set that has stood still for one round never grow again?
  answer: >-
    After k rounds, x holds the nodes that are at most k hops away. If no node is exactly k hops away, then
    none is farther, since its shortest path would pass through such a node.
