"""This is a solution of the exercise `halting`."""

from collections.abc import Sequence

from sccagents import Message, Node, Protocol


class State(Message):
    """The state of a node is also the message that it sends after each step."""

    x: frozenset[str]  # the names of the nodes that are known to reach this one, with its own
    k_i: int  # the number of steps that this node has taken
    w: bool  # whether this node is done


class Solution(Protocol[State]):
    """Every node follows these rules."""

    def start(self, node: Node) -> State:
        return State(x=frozenset([node.name]), k_i=0, w=False)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        x = state.x.union(*(message.x for _, message in inbox))
        return State(x=x, k_i=state.k_i + 1, w=len(x) == len(state.x))

    def halted(self, state: State) -> bool:
        return state.w
