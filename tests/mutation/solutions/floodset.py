from sccagents import Message, Protocol


class State(Message):
    seen: frozenset[float]
    count: int = 0
    decision: float | None = None


class Solution(Protocol):
    def start(self, node):
        return State(seen=frozenset([node.value]))

    def step(self, node, state, inbox):
        seen = state.seen
        for _, message in inbox:
            seen = seen | message.seen
        count = state.count + 1
        if count == node.parameters["rounds"]:
            return State(seen=seen, count=count, decision=min(seen))
        return State(seen=seen, count=count)

    def halted(self, state):
        return state.decision is not None
