from sccagents import Message, Protocol


class State(Message):
    y: float


class Solution(Protocol):
    def start(self, node):
        return State(y=node.value)

    def step(self, node, state, inbox):
        y = node.value
        for _, message in inbox:
            faded = message.y - node.parameters["decay"]
            if faded > y:
                y = faded
        return State(y=y)
