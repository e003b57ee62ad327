graph:
  edges: [[a, b, 2.5], b -> a, b -> c]
protocol: max-tracking
parameters: {decay: 1}
values: {a: 9, b: 2, c: 3}
data: {a: {room: hall}}
network: {ordered: true, delay: [0, 2]}
faults:
  - {drop: a -> b, at: 1}
changes:
  - {join: d, at: 2}
  - {link: c -> d, at: 2}
  - {value: {a: 5}, at: 3}
  - {leave: c, at: 4}
