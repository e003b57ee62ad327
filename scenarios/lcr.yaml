name: An election
description: The largest value goes round the ring and wins.
graph: {generate: ring, n: 5}
protocol: lcr
values: {1: 30, 2: 10, 3: 50, 4: 20, 5: 40}
