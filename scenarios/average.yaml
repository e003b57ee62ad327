name: The mean
description: Push-sum finds the mean, though messages are lost.
graph:
  edges: [a -> b -> c -> d -> a, a -> c, d -> b]
protocol: average
values: {a: 10, b: 2, c: 7, d: 1}
network: {loss: 0.2}
expect: {consensus: true}
