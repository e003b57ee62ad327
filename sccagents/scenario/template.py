"""A protocol to start from: each node keeps the largest value that it has heard."""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class State(Message):  # a frozen pydantic model; its fields are the rows of the trace table
    y: float


class Mine(Protocol[State]):
    def start(self, node: Node) -> State:
        """The state of round 0."""
        return State(y=node.value)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        """The next state, from the last one and the (sender, message) pairs heard since."""
        return State(y=max([state.y] + [message.y for _, message in inbox]))

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """Whether the final states are right. No node sees the graph."""
        reaching = {name: nx.ancestors(graph, name) | {name} for name in graph}
        return all(states[name].y == max(graph.nodes[j]["value"] for j in reaching[name]) for name in graph)
