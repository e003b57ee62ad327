"""This protocol grows a breadth-first tree from the node whose value is 1: by default, the first node.

A node that joins invites all its out-neighbours but its parent, and halts. Rounds must be reliable.
"""

from collections.abc import Mapping, Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Place(Message):
    """A node's place in the tree. Its depth is None until it has joined."""

    depth: int | None
    parent: str | None


class Invitation(Message):
    """An invitation offers its receiver a place at this depth."""

    depth: int


class BreadthFirstTree(Protocol[Place]):
    """Each node accepts the first invitation that it gets."""

    check_inputs = "any"

    def start(self, node: Node) -> Place:
        return Place(depth=0 if node.value == 1 else None, parent=None)

    def step(self, node: Node, state: Place, inbox: Sequence[tuple[str, Invitation]]) -> Place:
        if not inbox:
            return state
        sender, invitation = inbox[0]
        return Place(depth=invitation.depth, parent=sender)

    def send(self, node: Node, state: Place) -> dict[str, Invitation] | None:
        if state.depth is None:
            return None
        return {
            other: Invitation(depth=state.depth + 1) for other in node.out_neighbours if other != state.parent
        }

    def halted(self, state: Place) -> bool:
        return state.depth is not None

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, int | None]]:
        roots = [name for name in graph if graph.nodes[name]["value"] == 1]
        depths: dict[str, int] = {}
        for depth, layer in enumerate(nx.bfs_layers(graph, roots)):
            depths.update(dict.fromkeys(layer, depth))
        return {name: {"depth": depths.get(name)} for name in graph}

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Place]) -> bool:
        """If the states have a `parent`, it must be an in-neighbour that is one level nearer to the root."""
        for name, place in states.items():
            if place.depth and hasattr(place, "parent"):
                nearer = [other for other in graph.pred[name] if states[other].depth == place.depth - 1]
                assert place.parent in nearer, f"node {name} has the parent {place.parent}"
        return True
