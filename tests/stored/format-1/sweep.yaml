graph: {generate: ring, n: 3}
sweep: {graph.n: [3, 4]}
repeats: 2
