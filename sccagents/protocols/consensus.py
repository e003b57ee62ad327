"""In max-consensus, the paper's Definition 1, each node keeps the largest value that it has heard.

Min-consensus is its mirror image.
"""

from collections.abc import Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Value(Message):
    """The state of a node, and its message, is the best value that it knows."""

    y: float


class MaxConsensus(Protocol[Value]):
    """Each node keeps the largest value that it has heard."""

    name = "max-consensus"
    explain_as = "extreme"
    consensus_field = "y"
    consensus_goal = "maximum"
    check_inputs = "any"
    max_nodes = 2_000_000

    def start(self, node: Node) -> Value:
        return Value(y=node.value)

    def step(self, node: Node, state: Value, inbox: Sequence[tuple[str, Value]]) -> Value:
        y = node.value
        for _, message in inbox:
            if message.y > y:
                y = message.y
        return Value(y=y) if y > state.y else state

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        """Each node should end with the best value among the nodes that reach it.

        The values spread in turn, best first, each to the nodes that no better value has reached.
        """
        right: dict[str, dict[str, float]] = {}
        values = {name: graph.nodes[name]["value"] for name in graph}
        for origin in sorted(values, key=values.__getitem__, reverse=self.consensus_goal == "maximum"):
            answer = {"y": values[origin]}
            frontier = [origin]
            while frontier:
                name = frontier.pop()
                if name not in right:
                    right[name] = answer
                    frontier.extend(graph.successors(name))
        return right


class MinConsensus(MaxConsensus):
    """Each node keeps the smallest value that it has heard."""

    name = "min-consensus"
    explain_as = "extreme"
    consensus_goal = "minimum"

    def step(self, node: Node, state: Value, inbox: Sequence[tuple[str, Value]]) -> Value:
        y = min([node.value] + [message.y for _, message in inbox])
        return Value(y=y) if y < state.y else state
