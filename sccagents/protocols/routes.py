"""This module holds the table that `adaptive` passes on. It has hops and a y for each node heard of."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sccagents.protocols.nodemap import Vector
from sccagents.protocols.nodeset import NodeSet

_Y_BITS = 16
_HOP = 1 << _Y_BITS
_MAX_Y = _HOP - 1
_ABSENT = 1 << 30


class Routes(Vector):
    """The routes of a node give, for each node that it has heard of, the hops from there and that node's y.

    An entry is the one integer `hops * _HOP + (_MAX_Y - y)`. So the smaller of two entries is the one with
    fewer hops, or else the one with the larger y.
    """

    __slots__ = ()
    NO_ENTRY = _ABSENT

    @classmethod
    def nearest(cls, tables: Iterable[Routes], me: NodeSet) -> Routes:
        """Take each node's entry with the fewest hops, and add a hop. The one node in `me` gets 0 hops."""
        roster = me.roster
        entries: NDArray[np.int32] = np.full(len(roster.names), _ABSENT - _HOP, np.int32)
        for table in tables:
            np.minimum(entries, table.entries, out=entries)
        entries += _HOP
        own_position = me.mask.bit_length() - 1
        entries[own_position] = 0
        return cls(entries, roster)

    def before_the_gap(self) -> Routes:
        """Drop the entries beyond the smallest number of hops that no entry has."""
        hops = self.entries >> _Y_BITS
        entries_by_hops = np.bincount(hops[self.entries < _ABSENT], minlength=len(hops) + 1)
        gap = entries_by_hops.argmin()
        return Routes(np.where(hops < gap, self.entries, _ABSENT), self.roster)

    def with_own_y(self, y: int) -> Routes:
        """Set the y of the node's own entry, which is the one with 0 hops."""
        return Routes(np.where(self.entries < _HOP, _MAX_Y - y, self.entries), self.roster)

    def nodes(self) -> NodeSet:
        """Give the nodes that have an entry."""
        return self._where(self.entries < _ABSENT)

    def nodes_with(self, y: int) -> NodeSet:
        """Give the nodes whose entry has this y."""
        return self._where((self.entries & _MAX_Y) == _MAX_Y - y)

    def most_hops(self) -> int:
        """Give the largest number of hops that any entry has."""
        return int(self.entries[self.entries < _ABSENT].max()) // _HOP

    def __repr__(self) -> str:
        parts = []
        for name, entry in zip(self.roster.names, self.entries.tolist(), strict=True):
            if entry < _ABSENT:
                hops, rest = divmod(entry, _HOP)
                parts.append(f"{name}:({hops},{_MAX_Y - rest})")
        return "{" + ",".join(parts) + "}"
