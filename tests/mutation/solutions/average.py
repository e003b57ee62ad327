from sccagents import Message, Protocol


class State(Message):
    s: float
    w: float
    y: float


class Share(Message):
    s: float
    w: float


class Solution(Protocol):
    def start(self, node):
        return State(s=node.value, w=1, y=node.value)

    def send(self, node, state):
        parts = len(node.out_neighbours) + 1
        return Share(s=state.s / parts, w=state.w / parts)

    def step(self, node, state, inbox):
        kept = self.send(node, state)
        s = kept.s + sum(share.s for _, share in inbox)
        w = kept.w + sum(share.w for _, share in inbox)
        return State(s=s, w=w, y=s / w)
