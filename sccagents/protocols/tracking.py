"""This is max-consensus that can forget. A maximum fades with each hop, so one that is gone dies out."""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
from pydantic import Field

from sccagents import Message, Node, Protocol, Scenario


class Memory(NamedTuple):
    """A memory is the last y that a node heard from one in-neighbour."""

    sender: str
    y: float
    silent_steps: int = 0


class Estimate(Message):
    """The state of a node, and its message, is its estimate of the maximum."""

    y: float
    memories: tuple[Memory, ...] = Field(default=(), exclude=True)


class MaxTracking(Protocol[Estimate]):
    """Follows a maximum that changes: it fades by `decay` a hop."""

    name = "max-tracking"
    parameters = {"decay": 0.5, "patience": 0}
    tolerance = 1e-9
    quiet_steps = "patience"
    check_inputs = "any"

    def start(self, node: Node) -> Estimate:
        return Estimate(y=node.value)

    def step(self, node: Node, state: Estimate, inbox: Sequence[tuple[str, Estimate]]) -> Estimate:
        """The node's own old y is not used, because then y could never fall.

        The last y of a silent neighbour stands in for its message, for up to `patience` steps.
        """
        patience = node.parameters["patience"]
        fresh = {sender: Memory(sender, message.y) for sender, message in inbox if patience > 0}
        kept = [
            Memory(sender, y, silent_steps + 1)
            for sender, y, silent_steps in state.memories
            if sender not in fresh and silent_steps < patience
        ]
        heard = [message.y for _, message in inbox] + [memory.y for memory in kept]
        faded = [y - node.parameters["decay"] for y in heard]
        return Estimate(y=max([node.value, *faded]), memories=tuple(sorted([*fresh.values(), *kept])))

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        """Each y should be the largest of value - decay * distance, over the nodes that reach its node."""
        right: dict[str, dict[str, float]] = {}
        # This is Dijkstra's algorithm. The offers are negated, since a heap gives its smallest entry first.
        offers = sorted((-graph.nodes[name]["value"], name) for name in graph)
        while offers:
            negated, name = heapq.heappop(offers)
            if name not in right:
                right[name] = {"y": -negated}
                for receiver in graph.successors(name):
                    heapq.heappush(offers, (negated + graph.graph["decay"], receiver))
        return right

    def check_cases(self) -> Iterator[Scenario]:
        """The nodes must follow a value that falls or rises, whatever the `decay`."""
        for decay in (0.25, 1, 3):
            for value in (-4, 0, 2.5, 20):
                yield Scenario(
                    graph={"edges": ["a <-> b -> c <-> d"]},
                    values={"a": 4, "b": -3, "c": 1, "d": -8},
                    changes=[{"value": {"a": value}, "at": 6}],
                    parameters={"decay": decay},
                )
