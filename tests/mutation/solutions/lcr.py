from sccagents import Message, Protocol


class State(Message):
    forward: float | None = None
    leader: float | None = None
    elected: bool = False


class Token(Message):
    value: float
    is_winner: bool


class Solution(Protocol):
    def start(self, node):
        return State(forward=node.value)

    def send(self, node, state):
        if state.leader is not None:
            return Token(value=state.leader, is_winner=True)
        if state.forward is not None:
            return Token(value=state.forward, is_winner=False)
        return None

    def step(self, node, state, inbox):
        for _, token in inbox:
            if token.is_winner:
                return State(leader=token.value)
            if token.value == node.value:
                return State(leader=node.value, elected=True)
            if token.value > node.value:
                return State(forward=token.value)
        return State()

    def halted(self, state):
        return state.leader is not None
