graph: {generate: ring, n: 3}
protocol: max-consensus
sweep: {graph.n: [3, 4]}
repeats: 2
