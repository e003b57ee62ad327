from sccagents import Message, Protocol


class State(Message):
    s: float
    w: float
    y: float
    high: float
    low: float
    rounds: int = 0
    done: bool = False


class Share(Message):
    s: float
    w: float
    high: float
    low: float


class Solution(Protocol):
    def start(self, node):
        value = node.value
        return State(s=value, w=1, y=value, high=value, low=value)

    def send(self, node, state):
        parts = len(node.out_neighbours) + 1
        return Share(s=state.s / parts, w=state.w / parts, high=state.high, low=state.low)

    def step(self, node, state, inbox):
        shares = [self.send(node, state)] + [share for _, share in inbox]
        s = sum(share.s for share in shares)
        w = sum(share.w for share in shares)
        y = s / w
        high = max(share.high for share in shares)
        low = min(share.low for share in shares)
        rounds = state.rounds + 1
        done = False
        if rounds % node.parameters["bound"] == 0:
            done = high - low <= node.parameters["epsilon"]
            high = low = y
        return State(s=s, w=w, y=y, high=high, low=low, rounds=rounds, done=done)

    def halted(self, state):
        return state.done
