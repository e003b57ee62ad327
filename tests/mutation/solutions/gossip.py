from sccagents import Message, Protocol


class State(Message):
    sizes: dict[str, int]
    z: frozenset[str] = frozenset()
    k_i: int = 1


class Solution(Protocol):
    def start(self, node):
        return State(sizes={node.name: 1})

    def step(self, node, state, inbox):
        sizes = dict(state.sizes)
        for _, message in inbox:
            for name, size in message.sizes.items():
                if name not in sizes or sizes[name] < size:
                    sizes[name] = size
        sizes[node.name] = len(sizes)
        z = frozenset(name for name, size in sizes.items() if size == len(sizes))
        has_grown = len(sizes) != len(state.sizes)
        return State(sizes=sizes, z=z, k_i=state.k_i + 1 if has_grown else state.k_i)
