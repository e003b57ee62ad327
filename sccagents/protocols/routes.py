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

    @classmethod
    def nearest(cls, tables: Iterable[Routes], me: NodeSet) -> Routes:
        """For each other node, the entry with the fewest hops, and one hop more. Its own has none."""
        roster = me._roster
        entries: NDArray[np.int32] = np.full(len(roster.names), _NONE - _HOP, np.int32)
        for table in tables:
            np.minimum(entries, table._values, out=entries)
        entries += _HOP
        entries[me._mask.bit_length() - 1] = 0
        return cls(entries, roster)

    def before_the_gap(self) -> Routes:
        """Without the entries beyond the smallest number of hops that no entry has."""
        hops = self._values >> 16
        gap = np.bincount(hops[self._values < _NONE], minlength=len(hops) + 1).argmin()
        return Routes(np.where(hops < gap, self._values, _NONE), self._roster)

    def with_own_y(self, y: int) -> Routes:
        return Routes(np.where(self._values < _HOP, _HOP - 1 - y, self._values), self._roster)

    def nodes(self) -> NodeSet:
        return self._where(self._values < _NONE)

    def nodes_with(self, y: int) -> NodeSet:
        return self._where(self._values & (_HOP - 1) == _HOP - 1 - y)

    def most_hops(self) -> int:
        return int(self._values[self._values < _NONE].max()) // _HOP

    def __repr__(self) -> str:
        entries = zip(self._roster.names, self._values.tolist(), strict=True)
        pairs = (
            f"{name}:({each // _HOP},{_HOP - 1 - each % _HOP})" for name, each in entries if each < _NONE
        )
        return "{" + ",".join(pairs) + "}"
