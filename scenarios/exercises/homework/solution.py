"""This is a solution of the exercise `homework`."""

from collections.abc import Sequence

from sccagents import Message, Node, Protocol


class State(Message):
    """The state of a node is also the message that it sends after each step."""

    distance: int | None  # None while this node knows of no source that reaches it


class Solution(Protocol[State]):
    """Every node follows these rules."""

    def start(self, node: Node) -> State:
        return State(distance=None if node.in_neighbours else 0)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        offers = [message.distance + 1 for _, message in inbox if message.distance is not None]
        return State(distance=min(offers)) if offers else state
