"""LCR elects a leader on a one-way ring. It is by Le Lann (1977), and by Chang and Roberts (1979).

Each node sends its value round the ring, and only a larger one is passed on. The value that comes home is the
largest, and its owner tells the rest. The values must all differ.
"""

from collections.abc import Mapping, Sequence

import networkx as nx
from pydantic import Field

from sccagents import Message, Node, Protocol


class Token(Message):
    """A token carries a candidate's value, or the news that this value has won."""

    value: float
    won: bool = False


class State(Message):
    """The state of one node."""

    passing: float | None  # the value that it sends on in this round
    leader: float | None = None
    elected: bool = Field(default=False, exclude=True)  # whether this node is the leader


class LCR(Protocol[State]):
    """Elects the largest value on a one-way ring."""

    name = "lcr"
    family = "ring"
    consensus_field = "leader"
    picture = {"mark": "elected"}
    check_inputs = "distinct"

    def start(self, node: Node) -> State:
        return State(passing=node.value)

    def send(self, node: Node, state: State) -> Token | None:
        if state.passing is None:
            return None
        return Token(value=state.passing, won=state.leader is not None)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Token]]) -> State:
        """Learn who the leader is, or else pass on the largest value that beats this node's own."""
        for _, token in inbox:
            is_own = token.value == node.value
            if token.won or is_own:
                return State(passing=token.value, leader=token.value, elected=is_own)
        larger = [token.value for _, token in inbox if token.value > node.value]
        return State(passing=max(larger, default=None))

    def halted(self, state: State) -> bool:
        return state.leader is not None

    def invariant(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """No node may ever take a wrong value for the leader, or be elected with a wrong value."""
        winner = largest(graph)
        if not {state.leader for state in states.values()} <= {None, winner}:
            return False
        for name, state in states.items():
            if getattr(state, "elected", None) is True:
                assert graph.nodes[name]["value"] == winner, (
                    f"node {name} is elected without the largest value"
                )
        return True

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        winner = largest(graph)
        return {name: {"leader": winner} for name in graph}

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """If the states say who is `elected`, then exactly one node must be."""
        flags = [getattr(state, "elected", None) for state in states.values()]
        if any(isinstance(flag, bool) for flag in flags):
            assert flags.count(True) == 1, f"{flags.count(True)} nodes are elected"
        return True


def largest(graph: "nx.DiGraph[str]") -> float:
    return float(max(graph.nodes[name]["value"] for name in graph))
