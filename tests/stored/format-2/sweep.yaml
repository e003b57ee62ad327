graph: {generate: ring, n: 3}
protocol: max-tracking
changes: [{unlink: 1 -> 2, at: 2}]
sweep: {parameters.decay: [0.5, 1]}
repeats: 2
