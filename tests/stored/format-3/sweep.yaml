graph: {generate: ring, n: 3}
protocol: max-tracking
faults: [{corrupt: 1, set: {y: 9}, at: 2}]
sweep: {parameters.decay: [0.5, 1]}
repeats: 2
