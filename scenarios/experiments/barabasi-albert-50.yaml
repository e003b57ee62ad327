name: Barabási-Albert, m = 50
graph: {generate: barabasi-albert, m: 50, orient: random}
sweep:
  graph.n: [100, 200, 300, 400, 500]
repeats: 10
seed: 1
