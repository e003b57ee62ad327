"""Each node must learn its distance from the nearest source, which is a node with no in-neighbour."""

from collections.abc import Sequence

from sccagents import Message, Node, Protocol


class State(Message):
    """The state of a node is also the message that it sends after each step."""

    distance: int | None  # None while this node knows of no source that reaches it


class Solution(Protocol[State]):
    """Every node follows these rules."""

    def start(self, node: Node) -> State:
        return State(distance=None)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        # The inbox holds a pair (sender, message) for each in-neighbour. Give the next state.
        return state
