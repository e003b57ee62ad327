name: An independent set
description: Random draws break the symmetry of a ring.
graph: {generate: ring, n: 8, orient: both}
protocol: luby
