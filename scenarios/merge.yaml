name: One new edge
description: The edge 6 -> 1 makes Example 1 a single SCC.
graph:
  edges: [1 <-> 2 -> 3 <-> 4 -> 5 <-> 6]
protocol: adaptive
changes:
  - {link: 6 -> 1, at: 8}
expect: {sccs: [[1, 2, 3, 4, 5, 6]], diameter: 5}
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
lesson:
  number: 7
  title: Networks that change
  watch: >-
    In round 8, the one new edge `6 -> 1` makes Example 1 a single SCC. The protocol `adaptive` follows the
    change.
  question: >-
    Why is it harder to lose an edge than to gain one?
  answer: >-
    No message says that something is gone, and nodes 3 and 4 go on telling each other of 1 and 2. The
    protocol `adaptive` counts hops, so that old news ages and can be told from true news.
  what_if: >-
    Run to the end, delete `2 -> 3`, and run on. Then choose `gossip`, which runs the same history again. It
    follows the new edge, but after the loss it stays wrong for ever.
