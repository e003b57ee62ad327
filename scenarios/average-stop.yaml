name: Knowing when to stop
description: With the diameter as its bound, averaging can halt.
graph:
  edges: [1 <-> 2 -> 3 <-> 4 -> 5 <-> 6 -> 1]
protocol: average-stop
parameters: {bound: 5, epsilon: 0.01}
values: {1: 20, 2: 21, 3: 19, 4: 20, 5: 31, 6: 9}
positions: {1: [0.12, 0.56], 2: [0.32, 0.16], 3: [0.68, 0.16], 4: [0.88, 0.56], 5: [0.7, 0.82], 6: [0.3, 0.82]}
lesson:
  number: 9
  title: What a diameter is for
  watch: >-
    Averaging only tends to the mean. But every five rounds, max- and min-consensus tell each node how far
    apart the estimates still are. That `bound` of five is the diameter, which the protocol `paper` finds.
  question: >-
    Why do all nodes halt in the same round, and what goes wrong with too small a bound?
  answer: >-
    After as many rounds as the diameter, all nodes hold the same two extremes, and so they decide alike. With
    fewer rounds, a node knows only those near it, and halts while others still differ.
  what_if: >-
    Set `bound` to 1, and run to the end.
