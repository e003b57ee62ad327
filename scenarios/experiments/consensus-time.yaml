name: Max-consensus from the head of a directed path
graph: {generate: path, n: 5}
protocol: max-consensus
changes: [{value: {1: 1000}, at: 0}]  # The other nodes keep their positions as values.
stop: consensus
sweep:
  graph.n: [5, 10, 20]
  network.loss: [0.1, 0.3, 0.5]
  network.burst: [null, 4, 8]  # With null, each message is lost independently.
repeats: 100
laws:
  consensus_time: (graph.n - 1) * (1 + network.loss * network.burst if network.burst else 1 / (1 - network.loss))
