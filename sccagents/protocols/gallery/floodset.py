"""FloodSet reaches agreement despite crashes.

It is by Dolev and Strong (1983), in the form that Lynch's Distributed Algorithms (1996) gives.

Nodes pass on every value that they have seen, and then decide on the smallest. With f crashes, one of f + 1
rounds has none, and after that round all have seen the same. No protocol can do with fewer.
"""

from collections.abc import Iterator, Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol, Scenario


class State(Message):
    """The state of a node, and its message, holds every value that it has seen."""

    seen: frozenset[float]
    rounds: int = 0
    decision: float | None = None


class FloodSet(Protocol[State]):
    """Agrees in f + 1 `rounds`, though f nodes crash."""

    name = "floodset"
    family = "complete"
    parameters = {"rounds": 2}
    survives_crashes = True
    consensus_field = "decision"
    picture = {"colour": "decision"}
    check_with = "floodset"
    check_inputs = "any"

    def start(self, node: Node) -> State:
        return State(seen=frozenset([node.value]))

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        seen = state.seen.union(*(message.seen for _, message in inbox))
        rounds = state.rounds + 1
        decision = min(seen) if rounds >= node.parameters["rounds"] else None
        return State(seen=seen, rounds=rounds, decision=decision)

    def halted(self, state: State) -> bool:
        return state.decision is not None

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """The survivors must all decide on the same value, which must be some node's own."""
        decisions = {state.decision for state in states.values()}
        return len(decisions) == 1 and decisions <= {graph.nodes[name]["value"] for name in graph}

    def check_cases(self) -> Iterator[Scenario]:
        """In the worst case, each of f crashing nodes tells only the next. Any node may have the extreme."""
        for size, f in [(1, 0), (2, 0), (12, 0), (3, 1), (4, 1), (4, 2), (6, 2), (5, 3)]:
            graph = nx.complete_graph(size)
            for first in graph:
                chain = [(first + hops) % size for hops in range(size)]
                faults: list[dict[str, object]] = []
                for k in range(f):
                    faults.append({"crash": chain[k], "at": k + 1})
                    faults += [{"drop": f"{chain[k]} -> {other}", "at": k + 1} for other in chain[k + 2 :]]
                for step in (1, -1, 0.25, 0):
                    values = {name: step * (place - 2) for place, name in enumerate(chain)}
                    yield Scenario(graph=graph, values=values, faults=faults, parameters={"rounds": f + 1})
