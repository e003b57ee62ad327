name: An echo
description: A wave goes out, and comes back with a count.
graph: {generate: grid, n: 6}
protocol: echo
