name: My component
description: Each node finds its SCC from its neighbours' messages alone.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
lesson:
  title: The SCCs, from neighbours alone
  watch: >-
    A node that reaches you is in your strongly connected component exactly if its y ends equal to yours. The
    paper's algorithm reads those y-values from a board. You have only messages, so pass them on: keep in
    `known` the largest y that you have heard for each node, with your own. Make `z` the nodes whose y equals
    yours. The nodes need not halt.
  question: >-
    Why is the largest y that you have heard for a node also its latest?
  answer: >-
    An x-set only grows, so its size y never falls. Keeping the largest is max-consensus once more.
