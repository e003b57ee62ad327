name: Noisy messages
description: Each lucky draw is kept, so the values rise for ever.
graph:
  edges:
    - a -> b -> c -> d -> e -> f -> a
    - e -> b
protocol: max-consensus
values: {a: 3, b: 1, c: 9, d: 4, e: 2, f: 6}
network: {noise: 0.1}
max_rounds: 100
expect: {ended: limit, correct: false}
positions: {a: [0.12, 0.5], b: [0.33, 0.18], c: [0.67, 0.18], d: [0.88, 0.5], e: [0.67, 0.82], f: [0.33, 0.82]}
lesson:
  number: 10
  title: Noise makes a maximum drift
  watch: >-
    Each message arrives with a little noise on it. The 9 spreads as in lesson 1, and then all the values keep
    rising. The chart shows the steady drift.
  question: >-
    The noise is as often below zero as above. Why do the values only rise?
  answer: >-
    A node keeps every lucky draw and ignores every unlucky one. Around a cycle, each gain comes back as the
    start of the next.
  what_if: >-
    Choose the protocol `max-tracking`. It takes `decay` off at each hop, which outweighs the noise, so every
    node stays near the maximum. No answer is exact under noise, and the result says how large the errors are.
