import math

from sccagents import Message, Protocol


class State(Message):
    distance: float
    via: str | None = None


class Solution(Protocol):
    def start(self, node):
        if node.name == node.parameters["source"]:
            return State(distance=0)
        return State(distance=math.inf)

    def send(self, node, state):
        return state if state.distance < math.inf else None

    def step(self, node, state, inbox):
        distance, via = state.distance, state.via
        for sender, message in inbox:
            offer = message.distance + node.weight(sender)
            if offer < distance:
                distance, via = offer, sender
        return State(distance=distance, via=via)
