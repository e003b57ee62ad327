import math

from sccagents import Message, Protocol


class State(Message):
    y: float
    is_new: bool = True


class Solution(Protocol):
    def start(self, node):
        return State(y=node.value)

    def send(self, node, state):
        return state if state.is_new else None

    def step(self, node, state, inbox):
        heard = min((message.y for _, message in inbox), default=math.inf)
        if heard < state.y:
            return State(y=heard)
        return State(y=state.y, is_new=False)
