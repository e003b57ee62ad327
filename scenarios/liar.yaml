name: One liar
description: One node that lies decides the maximum.
graph:
  edges:
    - a <-> b <-> c <-> d <-> e <-> a
    - a <-> c <-> e <-> b <-> d <-> a
protocol: max-consensus
values: {a: 4, b: 1, c: 3, d: 6, e: 9}
faults:
  - {lie: a, set: {y: 100}, at: 1}
expect: {correct: false}
positions: {a: [0.5, 0.1], b: [0.85, 0.4], c: [0.72, 0.88], d: [0.28, 0.88], e: [0.15, 0.4]}
lesson:
  number: 12
  title: A node that lies
  watch: >-
    All nodes hear each other, and agree on 9 in round 1. From then on, node a says 100 in every message. One
    round later, every honest node believes it.
  question: >-
    Could the honest nodes find their true maximum, if they knew that just one node lies?
  answer: >-
    No. A liar that says 100 looks just like an honest node whose value is 100. They can only ask for less: to
    agree on some value within the range of their own.
  what_if: >-
    Choose the protocol `resilient`. Each node leaves out the largest value above its own and the smallest
    below it, and averages the rest. Then open `liar-ring`, where a node hears only two values, and may leave
    out both.
