name: A liar with two faces
description: Three nodes agree, though the fourth lies to them.
graph:
  edges:
    - a <-> b <-> c <-> d <-> a <-> c
    - b <-> d
protocol: resilient
values: {a: 4, b: 1, c: 3, d: 9}
faults:
  - {lie: a, set: {y: -100}, to: [b, c], at: 0}
  - {lie: a, set: {y: 100}, to: [d], at: 0}
