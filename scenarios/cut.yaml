name: A link cut for a while
description: The maximum waits at a cut link until it is mended.
graph: {generate: ring, n: 5}
protocol: max-consensus
faults:
  - {cut: 2 -> 3, at: 2, until: 6}
expect: {consensus: true}
