from sccagents import Message, Protocol


class State(Message):
    bit: int = 0
    next_item: int = 0
    got: tuple[int, ...] = ()


class Frame(Message):
    bit: int
    item: int | None = None


class Solution(Protocol):
    def start(self, node):
        return State()

    def send(self, node, state):
        if node.name != node.parameters["sender"]:
            return Frame(bit=1 - state.bit)
        if state.next_item < node.parameters["items"]:
            return Frame(bit=state.bit, item=state.next_item)
        return None

    def step(self, node, state, inbox):
        for _, frame in inbox:
            if frame.bit != state.bit:
                continue
            if frame.item is None:
                state = State(bit=1 - state.bit, next_item=state.next_item + 1)
            else:
                state = State(bit=1 - state.bit, got=(*state.got, frame.item))
        return state
