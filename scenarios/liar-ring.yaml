name: One liar on a ring
description: On a ring, the honest nodes hear too few to agree.
graph:
  edges:
    - a <-> b <-> c <-> d <-> e <-> a
protocol: resilient
values: {a: 4, b: 3, c: 3, d: 6, e: 9}
faults:
  - {lie: a, set: {y: 100}, at: 1}
expect: {correct: false, consensus: false}
positions: {a: [0.5, 0.1], b: [0.85, 0.4], c: [0.72, 0.88], d: [0.28, 0.88], e: [0.15, 0.4]}
