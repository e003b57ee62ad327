from sccagents import Message, Protocol


class State(Message):
    links: frozenset[tuple[str, str]]
    """The pairs (u, v) for which the node knows that u reaches v."""
    x: frozenset[str]
    z: frozenset[str]
    k_i: int = 1


class Solution(Protocol):
    def start(self, node):
        me = frozenset([node.name])
        return State(links=frozenset(), x=me, z=me)

    def step(self, node, state, inbox):
        x, links = state.x, state.links
        for _, message in inbox:
            x = x | message.x
            links = links | message.links
        links = links | {(other, node.name) for other in x}
        z = frozenset(other for other in x if (node.name, other) in links)
        k_i = state.k_i + 1 if x != state.x else state.k_i
        return State(links=links, x=x, z=z, k_i=k_i)
