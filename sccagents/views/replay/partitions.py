"""The true SCCs of a graph at each moment, by networkx, and a colour for each."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import networkx as nx

from sccagents.graphs.graph import Graph
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.events import Link
from sccagents.views.summary import listed

COLOURS = 9
GREY = COLOURS


class Group(NamedTuple):
    label: str
    colour: int = 0


class Partition(NamedTuple):
    masks: Sequence[int]
    """Each node's group as a mask, or 0 if the node is not there."""
    groups: dict[int, Group]


def coloured(
    masks: Sequence[int], whole: Graph, links: Iterable[Link], earlier: Partition | None = None
) -> Partition:
    """Colours are few, so neighbours get different ones, and among many groups a lone node is grey."""
    index = whole.index
    neighbours: dict[int, set[int]] = {mask: set() for mask in masks if mask}
    for tail, head in links:
        if (one := masks[index[tail]]) and (other := masks[index[head]]) and one != other:
            neighbours[one].add(other)
            neighbours[other].add(one)
    chosen = {mask: earlier.groups[mask] for mask in neighbours if earlier and mask in earlier.groups}
    wearers = [0] * (COLOURS + 1)
    for mask in sorted(neighbours, key=lambda mask: (mask not in chosen, -mask.bit_count())):
        if mask not in chosen:
            taken = {chosen[other].colour for other in neighbours[mask] if other in chosen}
            colour = min((colour in taken, wearers[colour], colour) for colour in range(COLOURS))[2]
            members = [name for node, name in enumerate(whole.names) if mask >> node & 1]
            lone = len(neighbours) > COLOURS and len(members) == 1
            chosen[mask] = Group(f"{{{listed(members, len(members), ',', 20)}}}", GREY if lone else colour)
        wearers[chosen[mask].colour] += mask.bit_count()
    return Partition(masks, chosen)


@lru_cache(maxsize=1)
def true_partitions(evolution: DynamicGraph) -> dict[int, Partition]:
    """From each moment of change on. Links that switch are judged on all that keep coming back."""
    whole = evolution.whole
    graph = (evolution.last if evolution.period else evolution.first).to_networkx()

    def partition(earlier: Partition | None) -> Partition:
        masks = [0] * len(whole)
        for members in nx.strongly_connected_components(graph):
            mask = sum(1 << whole.index[name] for name in members)
            for name in members:
                masks[whole.index[name]] = mask
        return coloured(masks, whole, graph.edges, earlier)

    partitions = {0: (latest := partition(None))}
    for moment in () if evolution.period else dict.fromkeys(time for time, _ in evolution.history()):
        graph = evolution.at(moment).to_networkx()
        partitions[moment] = latest = partition(latest)
    return partitions
