"""Each node must find z, its strongly connected component, from the messages of its neighbours alone."""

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
        # Merge the maps in the inbox into known. Then work out y, which is the size of known, and z.
        return State(known=known, z=state.z)
