"""The protocols `local` and `gossip` keep a map, `known`, that the trace hides. This module rebuilds it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sccagents.results.trace_index import TraceIndex

KnownMap = NDArray[np.uint16]
"""For each node, the largest y that was heard for it. It is 0 for a node that was not heard of."""
Step = tuple[int, int]
"""A step is named by its round and its node."""


class _Rebuilt(NamedTuple):
    """The map that one step made."""

    known: KnownMap
    time: int
    old_own_entry: int
    """The node's entry for itself, before the step wrote the new y there."""


class KnownMaps:
    """This class keeps the maps that were rebuilt so far. Views of one growing trace can share it."""

    def __init__(self, nodes: int) -> None:
        self._nodes = nodes
        self._maps: dict[Step, _Rebuilt] = {}

    def until(self, time: float) -> KnownMaps:
        """Give the maps that still hold for another run which is the same up to that time."""
        kept = KnownMaps(self._nodes)
        kept._maps = {step: rebuilt for step, rebuilt in self._maps.items() if rebuilt.time <= time}
        return kept

    def after_step(self, index: TraceIndex, k: int, node: int) -> KnownMap:
        """Give the node's map at the end of round k."""
        # A map depends on earlier maps. A stack replaces recursion, because a run may have many rounds.
        stack = [(k, node)]
        expanded = set()
        while stack:
            step = stack[-1]
            if step in self._maps:
                stack.pop()
            elif step not in expanded:
                expanded.add(step)
                stack += [source for source in _sources(index, *step) if source not in self._maps]
            else:
                self._rebuild(index, *step)
        return self._maps[k, node].known

    def merged(self, index: TraceIndex, k: int, node: int) -> KnownMap:
        """Give the node's map in round k, after it merged its inbox and before it wrote its own new y."""
        known = self.after_step(index, k, node).copy()
        known[node] = self._maps[k, node].old_own_entry
        return known

    def _rebuild(self, index: TraceIndex, k: int, node: int) -> None:
        """Merge the maps that the step read, which were rebuilt before it, and write the node's own y."""
        known = np.zeros(self._nodes, np.uint16)
        for source in _sources(index, k, node):
            if source in self._maps:
                np.maximum(known, self._maps[source].known, out=known)
        old_own_entry = known.item(node)
        known[node] = (index.mask(k, "x", node) or 0).bit_count()
        self._maps[k, node] = _Rebuilt(known, index.clock.time_of_step(k, node), old_own_entry)


def _sources(index: TraceIndex, k: int, node: int) -> list[Step]:
    """Give the steps whose maps a node merges in round k: its own last step, and those that it hears."""
    if k == 0 or index.standings.status(k, node).is_fresh:
        return []
    heard = [(delivery.round, delivery.sender) for delivery in index.inbox(k, node)]
    return [(k - 1, node), *heard]
