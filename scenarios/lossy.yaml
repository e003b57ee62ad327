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
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
lesson:
  number: 6
  title: Bad networks
  watch: >-
    Under `local`, a node takes a lost message for a sign that there is no news, and halts too early. Choose
    the protocol `gossip`, which never halts and is right.
  question: >-
    What did `gossip` give up?
  answer: >-
    No node ever knows that it has finished, and rounds no longer measure the diameter.
  what_if: >-
    Open lesson 3, click the message on `1 -> 2` at round 0, and drop it. Now `paper` finds the SCCs but a
    diameter of 6, `local` splits {1,2}, and `gossip` is right. Try the scenarios `restart`, `cut` and `stall`
    too.
