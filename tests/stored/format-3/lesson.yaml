name: A noisy tree
graph: {edges: [[a, b, 2], [b, c, 3], [a, c, 9]]}
protocol: bellman-ford
network: {noise: 0.01}
max_rounds: 4
positions: {a: [0.1, 0.5], b: [0.5, 0.2], c: [0.9, 0.5]}
lesson: {number: 1, title: Noise, watch: The tree., question: Is it exact?, answer: 'No.', what_if: Set `noise` to 0.}
