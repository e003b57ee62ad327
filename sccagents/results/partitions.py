"""A partition divides a graph's nodes into SCCs. The partitions here serve to judge and to draw a run."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import networkx as nx

from sccagents.graphs.graph import Graph
from sccagents.results.record import Record
from sccagents.timeline.dynamic_graph import DynamicGraph


class Partition(NamedTuple):
    """The SCCs of one graph, which hold from the time `start` until the next change."""

    start: int
    graph: Graph
    masks: Sequence[int]
    """Each node's SCC, with one bit for each node of the whole run. It is 0 for a node that is not there."""


@dataclass(frozen=True, eq=False)
class Partitions:
    """The partitions of a graph that may change, in the order of time. The first starts at time 0."""

    whole: Graph
    in_order: Sequence[Partition]

    def at(self, time: float) -> Partition:
        """Give the partition that holds at that time."""
        return self.in_order[bisect_right(self.in_order, time, key=attrgetter("start")) - 1]


@lru_cache(maxsize=1)
def true_partitions(dynamic: DynamicGraph) -> Partitions:
    """Find the SCCs at each time with networkx. Links that switch for ever count as always there."""
    if dynamic.period:
        graphs = {0: dynamic.last}
    else:
        change_times = dict.fromkeys(timed.time for timed in dynamic.history())
        graphs = {0: dynamic.first} | {time: dynamic.at(time) for time in change_times}
    whole = dynamic.whole
    return Partitions(whole, [Partition(time, graph, _masks(graph, whole)) for time, graph in graphs.items()])


def _masks(graph: Graph, whole: Graph) -> list[int]:
    masks = [0] * len(whole)
    for members in nx.strongly_connected_components(graph.to_networkx()):
        mask = sum(1 << whole.index[name] for name in members)
        for name in members:
            masks[whole.index[name]] = mask
    return masks


class FinalSccs(NamedTuple):
    """The SCCs of a run's last graph, largest first. Each lists the positions of its nodes in that graph."""

    groups: list[list[int]]
    found_by_nodes: bool


def final_sccs(record: Record) -> FinalSccs:
    """Give the SCCs that the nodes reported, if each node is in exactly one. Otherwise ask networkx."""
    graph = record.timeline.graph.last
    groups = [[graph.index.get(name, -1) for name in scc] for scc in record.report.sccs or [] if scc]
    found_by_nodes = sorted(node for group in groups for node in group) == list(range(len(graph)))
    if not found_by_nodes:
        components = nx.strongly_connected_components(graph.to_networkx())
        groups = [sorted(graph.index[name] for name in members) for members in components]
    groups.sort(key=lambda group: (-len(group), group[0]))
    return FinalSccs(groups, found_by_nodes)


def reachable(start: Iterable[int], neighbours: Sequence[Sequence[int]]) -> set[int]:
    """Give the starting nodes, and all that can be reached from them along the lists of neighbours."""
    reached = set(start)
    frontier = set(reached)
    while frontier:
        frontier = {other for node in frontier for other in neighbours[node] if other not in reached}
        reached |= frontier
    return reached
