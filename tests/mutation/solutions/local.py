from sccagents import Message, Protocol


class State(Message):
    sizes: dict[str, int]
    z: frozenset[str] = frozenset()
    k_i: int = 1
    done: bool = False


class Solution(Protocol):
    def start(self, node):
        return State(sizes={node.name: 1})

    def step(self, node, state, inbox):
        sizes = dict(state.sizes)
        for _, message in inbox:
            for name, size in message.sizes.items():
                if size > sizes.get(name, 0):
                    sizes[name] = size
        y = len(sizes)
        sizes[node.name] = y
        z = frozenset(name for name in sizes if sizes[name] == y)
        k_i = state.k_i + 1 if y > len(state.sizes) else state.k_i
        return State(sizes=sizes, z=z, k_i=k_i, done=sizes == state.sizes)

    def halted(self, state):
        return state.done
