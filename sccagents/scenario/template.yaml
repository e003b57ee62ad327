# A scenario for sccagents. Run it with: sccagents run THIS_FILE
# Only `graph` is required. Remove the # before a key to use it.

name: My scenario
description: Two nodes that hear each other, and a tail.

graph:
  edges:                # a -> b means that b hears a
    - a <-> b
    - b -> c -> d
  # nodes: [e]          # nodes that no edge mentions

# The other forms of `graph`:
# graph: {file: roads.csv}
# graph: {generate: ring, n: 8}
# graph: {generate: erdos-renyi, n: 20, m: 40}

protocol: paper         # or any other that `sccagents list` shows
# parameters: {decay: 0.5}  # for a protocol that has some

# values: random        # or a file, or a number for every node, as in {a: 1, b: 7, c: 2, d: 0.5}

# network:
#   synchronizer: barrier   # barrier; or, for a protocol that is local, neighbours or none
#   delay: [1, 5]           # ticks
#   loss: 0.1
#   duplicate: 0.05

# faults:
#   - {crash: c, at: 2, until: 4}
#   - {cut: a -> b, at: 1, until: 3}

# changes:              # the nodes see these, so try them with protocol adaptive
#   - {link: d -> a, at: 5}
#   - {unlink: b -> c, at: 12}

# seed: 1
# max_rounds: 100
# expect: {sccs: [[a, b], [c], [d]], diameter: 3}
