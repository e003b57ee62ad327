name: Three families, 25 nodes
sweep:
  graph:
    - {generate: erdos-renyi, n: 25, m: 50}
    - {generate: barabasi-albert, n: 25, m: 3, orient: random}
    - {generate: watts-strogatz, n: 25, k: 4, p: 0.2, orient: random}
repeats: 10
seed: 1
