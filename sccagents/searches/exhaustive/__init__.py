"""The exhaustive search tries every order, loss and crash on a small graph, by docs/exhaustive.md's rules.

Read the modules in this order:

- `scope` says which graphs and budgets the search must cover.
- `steps` calls the protocol, and gives a number to each state of a node and to each message.
- `space` packs those numbers into one integer, which is the state of the whole network.
- `rounds` gives the successors of a state under the barrier. `orders` and `mail` do so with no synchronizer.
- `explore` walks through the states, breadth first, to the nearest failure.
- `cycles` finds the cycles of states, which tell endless mail from finite mail.
- `concretize` turns a path with no synchronizer into a schedule that the agents can follow.
- `search` puts these together, and has the agents confirm each failure.
"""
