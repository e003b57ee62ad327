name: Barabási-Albert, m = N/5
sweep:
  graph:
    - {generate: barabasi-albert, n: 100, m: 20, orient: random}
    - {generate: barabasi-albert, n: 200, m: 40, orient: random}
    - {generate: barabasi-albert, n: 300, m: 60, orient: random}
    - {generate: barabasi-albert, n: 400, m: 80, orient: random}
    - {generate: barabasi-albert, n: 500, m: 100, orient: random}
repeats: 10
seed: 1
