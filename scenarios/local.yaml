name: Example 1, neighbours only
description: Example 1 with no board and no global stop.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: local
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
lesson:
  number: 5
  title: Neighbours only
  watch: >-
    The pairs halt by themselves, in rounds 3, 5 and 7. No node reads anything but its in-neighbours'
    messages.
  question: >-
    One cell differs from lesson 3: the z of node 6 in round 3. Could a cleverer local rule get it?
  answer: >-
    No. That cell depends on the edge `1 -> 2`, and news of that edge cannot reach node 6 in three rounds.
  what_if: >-
    Open the scenario `delays`. It drops the barrier too and makes messages late, yet it gives the same table.
