from sccagents import Message, Protocol


class State(Message):
    distance: int | None = None


class Solution(Protocol):
    def start(self, node):
        return State(distance=0) if len(node.in_neighbours) == 0 else State()

    def step(self, node, state, inbox):
        best = state.distance
        for _, message in inbox:
            if message.distance is not None and (best is None or message.distance + 1 < best):
                best = message.distance + 1
        return State(distance=best)
