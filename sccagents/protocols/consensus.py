"""Max-consensus, the paper's Definition 1, and its mirror image."""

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
    explain_as = "extreme"
    consensus_field = "y"
    consensus_goal = "maximum"
    max_nodes = 2_000_000

    def start(self, node: Node) -> Value:
        return Value(y=node.value)

    def step(self, node: Node, state: Value, inbox: Inbox[Value]) -> Value:
        y = node.value
        for _, message in inbox:
            if message.y > y:
                y = message.y
        return Value(y=y) if y > state.y else state

    def expected(self, graph: nx.DiGraph[str]) -> dict[str, dict[str, float]]:
        """The observer's answer: each value, best first, claims what it reaches of the rest."""
        right: dict[str, dict[str, float]] = {}
        values = {name: graph.nodes[name]["value"] for name in graph}
        for origin in sorted(values, key=values.__getitem__, reverse=self.consensus_goal == "maximum"):
            reached, answer = [origin], {"y": values[origin]}
            while reached:
                if (name := reached.pop()) not in right:
                    right[name] = answer
                    reached.extend(graph.successors(name))
        return right


class MinConsensus(MaxConsensus):
    """Each node keeps the smallest value that it has heard."""

    name = "min-consensus"
    explain_as = "extreme"
    consensus_goal = "minimum"

    def step(self, node: Node, state: Value, inbox: Inbox[Value]) -> Value:
        y = min([node.value] + [message.y for _, message in inbox])
        return Value(y=y) if y < state.y else state
