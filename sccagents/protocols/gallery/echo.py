"""A wave builds a spanning tree and counts the nodes. This is by Chang (1982), and by Segall (1983).

The wave spreads from the root, and a node's parent is the first neighbour that it hears. Once it has heard
from them all, it answers its parent with the size of its own subtree.
"""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Wave(Message):
    """The wave carries 0 on its way out, and the size of a subtree on its way back."""

    count: int


class State(Message):
    """The state of one node."""

    parent: str | None = None  # the root is its own parent
    unheard: frozenset[str]  # the neighbours that this node still waits for
    count: int = 1  # the size of its subtree so far
    just_woke: bool = False  # whether the wave first reached it in this step


class Echo(Protocol[State]):
    """Builds a spanning tree, and counts the nodes at its root."""

    name = "echo"
    family = "undirected"
    parameters = {"root": Node}
    picture = {"parent": "parent"}
    check_inputs = "any"

    def start(self, node: Node) -> State:
        is_root = node.name == node.parameters["root"]
        parent = node.name if is_root else None
        return State(parent=parent, unheard=frozenset(node.in_neighbours), just_woke=is_root)

    def send(self, node: Node, state: State) -> dict[str, Wave]:
        """Pass the wave on when it first arrives, and answer the parent once all neighbours are heard."""
        outbox = {}
        if state.just_woke:
            outbox = {name: Wave(count=0) for name in node.out_neighbours if name != state.parent}
        if not state.unheard and state.parent in node.out_neighbours:
            outbox[state.parent] = Wave(count=state.count)
        return outbox

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Wave]]) -> State:
        """Count each neighbour's first message. The first neighbour to be heard becomes the parent."""
        news = {sender: wave.count for sender, wave in inbox if sender in state.unheard}
        parent = state.parent or next(iter(news), None)
        return State(
            parent=parent,
            unheard=state.unheard.difference(news),
            count=state.count + sum(news.values()),
            just_woke=parent != state.parent,
        )

    def halted(self, state: State) -> bool:
        return not state.unheard

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, int]]:
        return {graph.graph["root"]: {"count": len(graph)}}

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, State]) -> bool:
        """The edges from parents to children must form a tree that reaches every node from the root."""
        root = graph.graph["root"]
        parent = states[root].parent
        assert parent == root or parent not in graph, f"the root has the parent {parent}"
        tree = nx.subgraph_view(graph, filter_edge=lambda tail, head: states[head].parent == tail)
        return len(nx.descendants(tree, root)) == len(graph) - 1
