name: A switching network
description: Never connected at any moment, yet all agree.
graph:
  nodes: [a, b, c, d]
protocol: max-consensus
values: {a: 3, b: 9, c: 1, d: 5}
changes:
  - {link: a -> b, at: 1, until: 2, every: 3}
  - {link: c -> d, at: 1, until: 2, every: 3}
  - {link: b -> c, at: 2, until: 3, every: 3}
  - {link: d -> a, at: 3, until: 4, every: 3}
expect: {consensus: true}
