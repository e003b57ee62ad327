"""This protocol elects a leader by flooding: each node follows the best candidate that it has heard of.

The best is the one with the largest value. In a strongly connected network all elect the same.
"""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Vote(Message):
    """A vote names the best candidate that a node has heard of, and gives that candidate's value."""

    leader: str
    value: float


class Leader(Protocol[Vote]):
    """Each node keeps the best vote. Of two equal values, the later name wins."""

    check_inputs = "any"

    def start(self, node: Node) -> Vote:
        return Vote(leader=node.name, value=node.value)

    def step(self, node: Node, state: Vote, inbox: Sequence[tuple[str, Vote]]) -> Vote:
        votes = [state] + [vote for sender, vote in inbox]
        return max(votes, key=lambda vote: (vote.value, vote.leader))

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Vote]) -> bool:
        """Each node must follow the best of the nodes that reach it."""

        def best_upstream(name: str) -> str:
            candidates = nx.ancestors(graph, name) | {name}
            return max(candidates, key=lambda other: (graph.nodes[other]["value"], other))

        return all(states[name].leader == best_upstream(name) for name in graph)
