"""The table that `adaptive` passes on: hops and a y-value for each node heard of, held as one vector."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sccagents.protocols.nodemap import Vector
from sccagents.protocols.nodeset import NodeSet

# An entry is hops * HOP + (HOP - 1 - y), so the smaller of two has fewer hops, or else the larger y.
_HOP = 1 << 16
_NONE = 1 << 30


class Routes(Vector):
    __slots__ = ()
    NO_ENTRY = _NONE

    @classmethod
    def nearest(cls, tables: Iterable[Routes], me: NodeSet) -> Routes:
        """For each other node, the entry with the fewest hops, and one hop more. Its own has none."""
        roster = me.roster
        entries: NDArray[np.int32] = np.full(len(roster.names), _NONE - _HOP, np.int32)
        for table in tables:
            np.minimum(entries, table.entries, out=entries)
        entries += _HOP
        entries[me.mask.bit_length() - 1] = 0
        return cls(entries, roster)

    def before_the_gap(self) -> Routes:
        """Without the entries beyond the smallest number of hops that no entry has."""
        hops = self.entries >> 16
        gap = np.bincount(hops[self.entries < _NONE], minlength=len(hops) + 1).argmin()
        return Routes(np.where(hops < gap, self.entries, _NONE), self.roster)

    def with_own_y(self, y: int) -> Routes:
        return Routes(np.where(self.entries < _HOP, _HOP - 1 - y, self.entries), self.roster)

    def nodes(self) -> NodeSet:
        return self._where(self.entries < _NONE)

    def nodes_with(self, y: int) -> NodeSet:
        return self._where(self.entries & (_HOP - 1) == _HOP - 1 - y)

    def most_hops(self) -> int:
        return int(self.entries[self.entries < _NONE].max()) // _HOP

    def __repr__(self) -> str:
        entries = zip(self.roster.names, self.entries.tolist(), strict=True)
        pairs = (
            f"{name}:({each // _HOP},{_HOP - 1 - each % _HOP})" for name, each in entries if each < _NONE
        )
        return "{" + ",".join(pairs) + "}"
