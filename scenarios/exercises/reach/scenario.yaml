name: Who reaches me?
description: Each node finds its x-set and its y-value.
graph:
  edges:
    - 1 <-> 2 -> 3 <-> 4 -> 5 <-> 6
lesson:
  title: The x-sets and y-values
  watch: >-
    Write `step` so that each node's `x` ends as the set of the names of all nodes that reach it, with its
    own, and its `y` as the size of that set. This is max-consensus on sets: the union takes the place of the
    maximum.
  question: >-
    Which nodes end with the same y, and what else do they have in common?
  answer: >-
    Here, 1 and 2 do, 3 and 4 do, and 5 and 6 do. Each pair is a strongly connected component, and the same
    nodes reach all members of a component.
