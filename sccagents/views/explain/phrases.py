"""This module writes the nodes, sets and cells of a trace briefly enough to stand in a sentence."""

from collections.abc import Callable, Iterable, Iterator

from sccagents.results.trace_index import TraceIndex
from sccagents.views.wording import clipped, listed

SET_ROOM = 28
"""A set of nodes gets about this many characters before it is shortened."""
MAP_ROOM = 38
VALUE_ROOM = 70


def _members(mask: int) -> Iterator[int]:
    """Give the nodes of a mask one by one, lowest first. A shortened set needs only the first few."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Phrases:
    """This class makes the phrases for one trace. It remembers each set's phrase, since most sets recur."""

    def __init__(self, index: TraceIndex) -> None:
        self._index = index
        self._names = index.graph.names
        self._sets: dict[int, str] = {}

    def node_set(self, mask: int) -> str:
        """Write a set of nodes, as in `{3,4,5}`."""
        if mask not in self._sets:
            names = (self._names[member] for member in _members(mask))
            self._sets[mask] = "{" + listed(names, mask.bit_count(), ",", SET_ROOM) + "}"
        return self._sets[mask]

    def node_map(self, mask: int, value_of: Callable[[int], object]) -> str:
        """Write a value for each node of a set, as in `{3:4, 4:3}`."""
        pairs = (f"{self._names[member]}:{value_of(member)}" for member in _members(mask))
        return "{" + listed(pairs, mask.bit_count(), ", ", MAP_ROOM) + "}"

    def node_list(self, nodes: Iterable[int]) -> str:
        """Name each of the nodes once, as in `3, 4`."""
        distinct = sorted(set(nodes))
        return listed((self._names[node] for node in distinct), len(distinct), room=SET_ROOM)

    def cell(self, k: int, field: str, node: int) -> str:
        """Write the value of one field."""
        mask = self._index.mask(k, field, node)
        if mask is None:
            return clipped(self._index.trace.text(k, field, node), VALUE_ROOM)
        return self.node_set(mask)

    def state(self, k: int, node: int, fields: Iterable[str]) -> str:
        """Write some fields with their values, as in `x = {1}, y = 1`."""
        return ", ".join([f"{field} = {self.cell(k, field, node)}" for field in fields]) or "no fields"
