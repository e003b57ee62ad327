name: A switching network
description: Never connected at any moment, yet all agree.
graph:
  nodes: [a, b, c, d]
protocol: max-consensus
values: {a: 3, b: 9, c: 1, d: 5}
changes:
  - {link: a -> b, at: 1, until: 2, every: 3}
  - {link: c -> d, at: 1, until: 2, every: 3}
  - {link: b -> c, at: 2, until: 3, every: 3}
  - {link: d -> a, at: 3, until: 4, every: 3}
expect: {consensus: true}
positions: {a: [0.25, 0.2], b: [0.75, 0.2], c: [0.75, 0.8], d: [0.25, 0.8]}
lesson:
  number: 8
  title: Never connected, yet agreed
  watch: >-
    The 9 waits at each node until the next link comes on. No round has more than two of the four links.
  question: >-
    The network is never strongly connected. What must be true of its links instead?
  answer: >-
    The links that keep coming back must together make it strongly connected. Their order changes only how
    long agreement takes.
