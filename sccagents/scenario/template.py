"""This is a protocol to start from: each node keeps the largest value that it has heard."""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class State(Message):
    """A state is a frozen pydantic model. Its fields are the rows of the trace table."""

    y: float


class Mine(Protocol[State]):
    """Every node follows these rules, and sends its state to its out-neighbours after each step."""

    def start(self, node: Node) -> State:
        """Give the state of round 0."""
        return State(y=node.value)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        """Give the next state, from the last one and the (sender, message) pairs heard since."""
        return State(y=max([state.y] + [message.y for _, message in inbox]))

    check_inputs = "any"  # `check` also tries negative and equal values; or write "distinct", or "ids"

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """Say whether the final states are right. No node sees the graph."""
        for name in graph:
            reaching = nx.ancestors(graph, name) | {name}
            if states[name].y != max(graph.nodes[other]["value"] for other in reaching):
                return False
        return True
