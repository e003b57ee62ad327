name: One bit is enough
description: Three items cross a lossy link, in order.
graph:
  edges: [a <-> b]
protocol: alternating-bit
network: {synchronizer: none, delay: [0, 6], loss: 0.3, ordered: true}
