"""This is a solution of the exercise `reach`."""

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
        x = state.x.union(*(message.x for _, message in inbox))
        return State(x=x, y=len(x))
