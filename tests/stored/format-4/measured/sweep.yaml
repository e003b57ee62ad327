graph: {generate: ring, n: 3}
stop: consensus
sweep: {graph.n: [3, 4]}
repeats: 2
