name: Watts-Strogatz, p = 0.2
# The paper gives neither k nor how edges were directed.
graph: {generate: watts-strogatz, k: 4, p: 0.2, orient: random}
sweep:
  graph.n: [100, 200, 300, 400, 500]
repeats: 10
seed: 1
