name: Erdős-Rényi, N^(2/3) edges
sweep:
  graph:
    - {generate: erdos-renyi, n: 100, m: 22}
    - {generate: erdos-renyi, n: 200, m: 34}
    - {generate: erdos-renyi, n: 300, m: 45}
    - {generate: erdos-renyi, n: 400, m: 54}
    - {generate: erdos-renyi, n: 500, m: 63}
repeats: 10
seed: 1
