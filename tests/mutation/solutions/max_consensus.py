import math

from sccagents import Message, Protocol


class State(Message):
    y: float


class Solution(Protocol):
    def start(self, node):
        return State(y=node.value)

    def step(self, node, state, inbox):
        heard = -math.inf
        for _, message in inbox:
            if message.y > heard:
                heard = message.y
        return State(y=max(state.y, heard))
