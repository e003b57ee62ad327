"""The mean of the values on a directed graph, and a way to know when to stop.

Push-sum is from Kempe, Dobra and Gehrke (2003), its running totals from Hadjicostis, Vaidya and
Domínguez-García (2016), and stopping by max- and min-consensus from Yadav and Salapaka (2007).
"""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, ClassVar

import networkx as nx
from pydantic import Field

from sccagents import Message, Node, Protocol

UNITS = 2**128
"""Totals count these parts of 1, so that their differences are exact however large they grow."""


class Totals(Message):
    """All that a node has ever given to each out-neighbour. A lost one is made good by the next."""

    s: int = Field(default=0, exclude=True)
    w: int = Field(default=0, exclude=True)


class Holding(Message):
    y: float  # the estimate
    s: float
    w: float
    given: Totals = Field(exclude=True)  # with this round's share
    taken: tuple[tuple[str, Totals], ...] = Field(default=(), exclude=True)  # the latest from each sender


def share_out(node: Node, s: float, w: float, y: float, given: Totals, taken: dict[str, Totals]) -> Holding:
    parts = len(node.out_neighbours) + 1
    given = Totals(s=given.s + int(s / parts * UNITS), w=given.w + int(w / parts * UNITS))
    starved = w < 2**-64  # with so little weight left, s / w is noise
    return Holding(y=y if starved else s / w, s=s, w=w, given=given, taken=tuple(sorted(taken.items())))


class Average(Protocol[Any]):
    """Push-sum: y tends to the mean, even when messages are lost."""

    name = "average"
    family = "strongly-connected"
    consensus_field = "y"
    tolerance: ClassVar[float | str] = 1e-6

    def start(self, node: Node) -> Holding:
        return share_out(node, node.value, 1, node.value, Totals(), {})

    def send(self, node: Node, state: Holding) -> Totals:
        return state.given

    def step(self, node: Node, state: Any, inbox: Sequence[tuple[str, Any]]) -> Holding:
        parts = len(node.out_neighbours) + 1
        s, w, taken = state.s / parts, state.w / parts, dict(state.taken)
        for sender, totals in inbox:
            last = taken.get(sender) or Totals()
            if totals.w > last.w:  # otherwise it is old
                s, w, taken[sender] = s + (totals.s - last.s) / UNITS, w + (totals.w - last.w) / UNITS, totals
        return share_out(node, s, w, state.y, state.given, taken)

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        mean = fmean(graph.nodes[name]["value"] for name in graph)
        return {name: {"y": mean} for name in graph}


class Extremes(Totals):
    high: float
    low: float


class Watching(Holding):
    high: float  # the largest y at the start of this window, as far as it has heard
    low: float
    rounds: int = Field(default=0, exclude=True)
    done: bool = Field(default=False, exclude=True)


class AverageStop(Average):
    """`average` that halts, given a `bound` on the diameter."""

    name = "average-stop"
    parameters = {"bound": 30, "epsilon": 1e-6}
    tolerance = "epsilon"

    def start(self, node: Node) -> Watching:
        return Watching(**dict(super().start(node)), high=node.value, low=node.value)

    def send(self, node: Node, state: Any) -> Extremes:
        return Extremes(s=state.given.s, w=state.given.w, high=state.high, low=state.low)

    def step(self, node: Node, state: Watching, inbox: Sequence[tuple[str, Extremes]]) -> Watching:
        new, rounds = super().step(node, state, inbox), state.rounds + 1
        high = max([state.high] + [heard.high for _, heard in inbox])
        low = min([state.low] + [heard.low for _, heard in inbox])
        # After as many rounds as the diameter, every node holds the same two extremes, so all decide alike.
        window_over = rounds % max(node.parameters["bound"], 1) == 0
        done = window_over and high - low <= node.parameters["epsilon"]
        if window_over and not done:
            high = low = new.y
        return Watching(**dict(new), high=high, low=low, rounds=rounds, done=done)

    def halted(self, state: Watching) -> bool:
        return state.done

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Watching]) -> bool:
        """All halt in one round."""
        return len({state.rounds for state in states.values()}) == 1
