"""This module holds the map that `local` passes on. It has a y for each member of x, in one vector."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic_core import core_schema

from sccagents.protocols.nodeset import NodeSet, Roster


class Vector:
    """A vector holds one number for each node of a roster, and is never changed."""

    __slots__ = ("entries", "roster")

    NO_ENTRY: ClassVar[int] = 0
    """The number of a node that has no entry."""

    def __init__(self, values: NDArray[Any], roster: Roster) -> None:
        self.entries = values
        self.roster = roster

    def widened(self, roster: Roster) -> Self:
        """Give the same vector for a roster that has more names at its end."""
        more = len(roster.names) - len(self.entries)
        return type(self)(np.pad(self.entries, (0, more), constant_values=self.NO_ENTRY), roster)

    def _where(self, chosen: NDArray[np.bool_]) -> NodeSet:
        """Give the set of the nodes at whose positions the array is True."""
        packed = np.packbits(chosen, None, "little").tobytes()
        return NodeSet(int.from_bytes(packed, "little"), self.roster)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vector) and self.entries.tobytes() == other.entries.tobytes()

    def __hash__(self) -> int:
        return hash(self.entries.tobytes())

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> core_schema.CoreSchema:
        """Let a field of a `Message` hold a vector."""
        return core_schema.is_instance_schema(cls)


class NodeMap(Vector):
    """This maps nodes to whole numbers from 1 to 65,535. A node whose entry is 0 is not in the map."""

    __slots__ = ()

    @classmethod
    def fromkeys(cls, keys: NodeSet, value: int) -> NodeMap:
        """Make a map in which each of these nodes has the same value."""
        roster = keys.roster
        values = np.zeros(len(roster.names), np.uint16)
        for name in keys:
            values[roster.index[name]] = value
        return cls(values, roster)

    def merged(self, others: Iterable[NodeMap]) -> NodeMap:
        """Give a map with the keys of this map and of all the others, each with its largest value."""
        values = self.entries
        for other in others:
            values = np.maximum(values, other.entries)
        return NodeMap(values, self.roster)

    def nodes_with(self, value: int) -> NodeSet:
        """Give the nodes that have this value."""
        return self._where(self.entries == value)

    def with_value(self, name: str, value: int) -> NodeMap:
        """Give a copy of the map in which one node has this value."""
        values = self.entries.copy()
        values[self.roster.index[name]] = value
        return NodeMap(values, self.roster)

    def __repr__(self) -> str:
        pairs = zip(self.roster.names, self.entries.tolist(), strict=True)
        return "{" + ",".join(f"{name}:{value}" for name, value in pairs if value) + "}"
