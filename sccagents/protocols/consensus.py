"""Max-consensus, the paper's Definition 1."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sccagents.protocols.interface import Inbox, Message, Node, Protocol

if TYPE_CHECKING:
    import networkx as nx


class Value(Message):
    y: float


class MaxConsensus(Protocol[Value]):
    """Each node keeps the largest value that it has heard."""

    name = "max-consensus"
    consensus_field = "y"

    def start(self, node: Node) -> Value:
        return Value(y=node.value)

    def step(self, node: Node, state: Value, inbox: Inbox[Value]) -> Value:
        y = max([state.y] + [message.y for _, message in inbox])
        return state if y == state.y else Value(y=y)

    def expected(self, graph: nx.DiGraph[str]) -> dict[str, dict[str, float]]:
        """The observer's answer: each value, largest first, claims what it reaches of the rest."""
        right: dict[str, dict[str, float]] = {}
        for origin in sorted(graph, key=lambda name: -graph.nodes[name]["value"]):
            reached = [origin]
            while reached:
                if (name := reached.pop()) not in right:
                    right[name] = {"y": graph.nodes[origin]["value"]}
                    reached.extend(graph.successors(name))
        return right
