name: One corrupted value
description: One false value spreads to every node, and stays.
graph:
  edges:
    - a -> b -> c -> d -> e -> f -> a
    - e -> b
protocol: max-consensus
values: {a: 3, b: 1, c: 9, d: 4, e: 2, f: 6}
faults:
  - {corrupt: b, set: {y: 20}, at: 6}
expect: {correct: false}
positions: {a: [0.12, 0.5], b: [0.33, 0.18], c: [0.67, 0.18], d: [0.88, 0.5], e: [0.67, 0.82], f: [0.33, 0.82]}
lesson:
  number: 11
  title: One value poisons all
  watch: >-
    All nodes agree on 9. In round 6 a fault overwrites the y of node b with 20, and that value spreads just
    as the true maximum did.
  question: >-
    Could a node tell the false 20 from a true one? Would it help to restart b?
  answer: >-
    No message says where a value came from, so no node can tell. A restarted b would hear the 20 again from
    its in-neighbours.
  what_if: >-
    Choose the protocol `max-tracking`. The 20 loses a little at each hop and no node renews it, so it dies
    out.
