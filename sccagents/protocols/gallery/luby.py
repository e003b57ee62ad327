"""A maximal independent set, by chance. Luby (1986), and Alon, Babai and Itai (1986).

In each round every undecided node draws a number. One whose draw beats all its neighbours' is in the set, and
they are out. It needs reliable rounds.
"""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class State(Message):
    member: bool | None = None  # None while undecided
    draw: int | None = None


class Luby(Protocol[State]):
    """Picks a maximal independent set by random draws."""

    name = "luby"
    family = "undirected"

    def start(self, node: Node) -> State:
        return State(draw=node.rng.randrange(1000))

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        if any(other.member for _, other in inbox):
            return State(member=False)
        rivals = [other.draw for _, other in inbox if other.draw is not None]
        if state.draw is not None and all(state.draw > rival for rival in rivals):
            return State(member=True)
        return State(draw=node.rng.randrange(1000))

    def halted(self, state: State) -> bool:
        return state.member is not None

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """Independent: no two members are neighbours."""
        return not any(states[tail].member and states[head].member for tail, head in graph.edges)

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """Maximal: each node is a member, or next to one."""
        return all(any(states[near].member for near in [name, *graph[name]]) for name in graph)
