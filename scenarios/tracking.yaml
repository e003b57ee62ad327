name: A maximum that goes
description: When a's value falls, the old maximum fades away.
graph:
  edges: [a <-> b <-> c <-> d]
protocol: max-tracking
parameters: {decay: 1}
values: {a: 12, b: 2, c: 3, d: 6}
changes:
  - {value: {a: 1}, at: 5}
