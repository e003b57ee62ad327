name: local and gossip as loss grows
graph: {generate: erdos-renyi, n: 20, m: 40}
sweep:
  protocol: [local, gossip]
  network.loss: [0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7]
repeats: 100
seed: 1
