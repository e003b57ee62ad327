"""Random draws pick a maximal independent set. This is by Luby (1986), and by Alon, Babai and Itai (1986).

In each round every undecided node draws a number. A node whose draw beats all its neighbours' draws joins the
set, and those neighbours stay out. The protocol needs reliable rounds.
"""

from collections.abc import Iterator, Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol, Scenario


class State(Message):
    """The state of a node, and its message, is its decision or else its latest draw."""

    member: bool | None = None  # None while undecided
    draw: int | None = None


class Luby(Protocol[State]):
    """Picks a maximal independent set by random draws."""

    name = "luby"
    family = "undirected"
    picture = {"mark": "member"}
    check_inputs = "any"

    def start(self, node: Node) -> State:
        return State(draw=node.rng.randrange(1000))

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        """Stay out if a neighbour has joined, join if this node's draw is the highest, or draw again."""
        if any(other.member for _, other in inbox):
            return State(member=False)
        rivals = [other.draw for _, other in inbox if other.draw is not None]
        if state.draw is not None and all(state.draw > rival for rival in rivals):
            return State(member=True)
        return State(draw=node.rng.randrange(1000))

    def halted(self, state: State) -> bool:
        return state.member is not None

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """The set is independent: no two members are neighbours."""
        return not any(states[tail].member and states[head].member for tail, head in graph.edges)

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """The set is maximal: each node is a member, or next to one. And each node knows which it is."""
        members = {name for name in graph if states[name].member}
        if not all(name in members or not members.isdisjoint(graph[name]) for name in graph):
            return False
        undecided = [name for name in graph if states[name].member is None]
        assert not undecided, f"node {undecided[0]} is still undecided"
        return True

    def check_cases(self) -> Iterator[Scenario]:
        """Two neighbours seldom draw the same number, so it takes many runs to see what they do then."""
        for seed in range(300):
            yield Scenario(graph=nx.cycle_graph(50), seed=seed)
