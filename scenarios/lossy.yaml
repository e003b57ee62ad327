name: Lost messages
description: Under local, a lost message makes a node halt too early.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
protocol: local
network:
  loss: 0.2
seed: 1
expect: {correct: false}
