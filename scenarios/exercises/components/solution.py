"""This is a solution of the exercise `components`."""

from collections.abc import Sequence

from sccagents import Message, Node, Protocol


class State(Message):
    """The state of a node is also the message that it sends after each step."""

    known: dict[str, int]  # for each node that reaches this one, the largest y that was heard for it
    z: frozenset[str]  # the names of the nodes in the same SCC as this one


class Solution(Protocol[State]):
    """Every node follows these rules."""

    def start(self, node: Node) -> State:
        return State(known={node.name: 1}, z=frozenset([node.name]))

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        known = dict(state.known)
        for _, message in inbox:
            for name, heard in message.known.items():
                known[name] = max(known.get(name, 0), heard)
        y = len(known)
        known[node.name] = y
        return State(known=known, z=frozenset(name for name in known if known[name] == y))
