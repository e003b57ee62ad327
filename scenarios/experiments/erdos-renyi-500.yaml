name: Erdős-Rényi, 500 edges
graph: {generate: erdos-renyi, m: 500}
sweep:
  graph.n: [100, 200, 300, 400, 500]
repeats: 10
seed: 1
