name: Stopping too early
description: The loop as printed lets a stop before b has caught up.
graph:
  edges:
    - a <-> b
    - c -> a
protocol: literal
expect: {correct: false}
lesson:
  number: 4
  title: Why stopping is hard
  watch: >-
    Node a halts in round 2, as soon as its own y stands still. The y that b had in round 1 was still too
    small, so a leaves b out of its SCC.
  question: >-
    The x of node a was already complete. What else did it need to wait for?
  answer: >-
    It needed the final y of the other members. The protocol `paper` waits for every node in the network, and
    `journal` waits until z stops growing.
