name: Complete network
description: "The paper's second table: five nodes that all hear each other."
graph: {generate: complete, n: 5}
