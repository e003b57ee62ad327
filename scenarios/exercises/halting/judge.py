"""This is the judge of k_i, which is one more than the longest shortest path into node i."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from sccagents import Protocol


class Judge(Protocol[Any]):
    """Each node ends with its whole x and its k_i, says that it is done, and sends no more."""

    name = "halting"
    check_inputs = "any"

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, object]]:
        right: dict[str, dict[str, object]] = {}
        for name in graph:
            distances = dict(nx.single_target_shortest_path_length(graph, name))
            right[name] = {"x": set(distances), "k_i": max(distances.values()) + 1, "w": True}
        return right

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Any], run: Any = None) -> None:
        still_sending = [sender for sender, _, _ in run.in_flight]
        assert not still_sending, f"node {still_sending[0]} has not halted"
