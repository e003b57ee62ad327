name: Distance from a source
description: The homework's network, for a protocol of your own.
graph:
  edges:
    - a -> b -> c <-> d
    - e -> d
    - f <-> g -> c
protocol: max-consensus
positions:
  a: [0.1, 0.2]
  b: [0.35, 0.2]
  c: [0.6, 0.45]
  d: [0.88, 0.2]
  e: [0.88, 0.8]
  f: [0.1, 0.8]
  g: [0.38, 0.8]
lesson:
  number: 13
  title: Homework
  watch: >-
    Max-consensus only stands in here. A source is a node that has no in-neighbour, as a and e are.
    Write a protocol in which each node
    learns its distance from the nearest source. Its state needs a field `distance`, which is `None` if no
    source reaches the node.
  question: >-
    How can a node tell that it is a source? What should f and g end with?
  answer: >-
    A source has an empty `node.in_neighbours`. No source reaches f or g, so their distance stays `None`.
  what_if: >-
    On a site, write it under Code and press Check. In a terminal, start with `sccagents new mine.py --from
    homework`, and make `sccagents check mine.py --judge homework` pass.
