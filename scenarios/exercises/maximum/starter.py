"""Each node must end with the largest value among its own and those of the nodes that reach it."""

from collections.abc import Sequence

from sccagents import Message, Node, Protocol


class State(Message):
    """The state of a node is also the message that it sends after each step."""

    y: float  # the largest value that this node knows of


class Solution(Protocol[State]):
    """Every node follows these rules."""

    def start(self, node: Node) -> State:
        return State(y=node.value)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        # The inbox holds a pair (sender, message) for each in-neighbour. Give the next state.
        return state
