name: Stopping too early
description: The loop as printed lets a stop before b has caught up.
graph:
  edges:
    - a <-> b
    - c -> a
protocol: literal
expect: {correct: false}
