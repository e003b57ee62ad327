"""A wave that builds a spanning tree and counts the nodes. Chang (1982), and Segall (1983).

The wave spreads from the root, and a node's parent is the first neighbour that it hears. Once it has heard
from them all, it answers its parent with the size of its own subtree.
"""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Wave(Message):
    count: int  # 0 on the way out


class State(Message):
    parent: str | None = None  # the root is its own
    unheard: frozenset[str]
    count: int = 1
    just_woke: bool = False


class Echo(Protocol[State]):
    """Builds a spanning tree, and counts the nodes at its root."""

    name = "echo"
    family = "undirected"
    parameters = {"root": Node}

    def start(self, node: Node) -> State:
        root = node.name == node.parameters["root"]
        return State(
            parent=node.name if root else None, unheard=frozenset(node.in_neighbours), just_woke=root
        )

    def send(self, node: Node, state: State) -> dict[str, Wave]:
        out = {
            name: Wave(count=0) for name in node.out_neighbours if state.just_woke and name != state.parent
        }
        if not state.unheard and state.parent in node.out_neighbours:
            out[state.parent] = Wave(count=state.count)
        return out

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, Wave]]) -> State:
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
        """The edges from parents to children reach every node from the root."""
        tree = nx.subgraph_view(graph, filter_edge=lambda tail, head: states[head].parent == tail)
        return len(nx.descendants(tree, graph.graph["root"])) == len(graph) - 1
