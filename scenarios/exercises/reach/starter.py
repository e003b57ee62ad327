"""Each node must find x, the set of the nodes that reach it, and y, their number."""

from collections.abc import Sequence

from sccagents import Message, Node, Protocol


class State(Message):
    """The state of a node is also the message that it sends after each step."""

    x: frozenset[str]  # the names of the nodes that are known to reach this one, with its own
    y: int  # the size of x


class Solution(Protocol[State]):
    """Every node follows these rules."""

    def start(self, node: Node) -> State:
        return State(x=frozenset([node.name]), y=1)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        # These are Steps 1 and 2 of the paper. The union of two sets is a | b.
        return state
