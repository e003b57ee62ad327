graph:
  edges: [[a, b, 10], [b, c, 10]]
protocol: bellman-ford
faults:
  - {corrupt: b, set: {distance: 12}, at: 3}
changes:
  - {link: [a, c, 15], at: 4}
