from sccagents import Message, Protocol


class State(Message):
    awake: bool
    fresh: bool
    parent: str | None = None
    heard: int = 0
    count: int = 1
    done: bool = False


class Wave(Message):
    count: int


class Solution(Protocol):
    def start(self, node):
        is_root = node.name == node.parameters["root"]
        return State(awake=is_root, fresh=is_root)

    def send(self, node, state):
        outbox = {}
        for other in node.out_neighbours:
            if other != state.parent and state.fresh:
                outbox[other] = Wave(count=0)
            if other == state.parent and state.done:
                outbox[other] = Wave(count=state.count)
        return outbox

    def step(self, node, state, inbox):
        awake, parent, heard, count = state.awake, state.parent, state.heard, state.count
        for sender, wave in inbox:
            if not awake:
                parent = sender
            awake = True
            heard = heard + 1
            count = count + wave.count
        done = awake and heard == len(node.in_neighbours)
        fresh = awake and not state.awake
        return State(awake=awake, fresh=fresh, parent=parent, heard=heard, count=count, done=done)

    def halted(self, state):
        return state.done
