from sccagents import Message, Protocol


class State(Message):
    draw: int
    member: bool | None = None


class Solution(Protocol):
    def start(self, node):
        return State(draw=node.rng.randint(1, 1000))

    def step(self, node, state, inbox):
        wins = True
        for _, other in inbox:
            if other.member:
                return State(draw=state.draw, member=False)
            if other.member is None and other.draw >= state.draw:
                wins = False
        if wins:
            return State(draw=state.draw, member=True)
        return State(draw=node.rng.randint(1, 1000))

    def halted(self, state):
        return state.member is not None
