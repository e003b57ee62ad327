"""This is a solution of the exercise `maximum`."""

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
        return State(y=max([state.y] + [message.y for _, message in inbox]))
