"""A set of nodes is a bit mask: a union costs one integer `|`, and 2,000 members cost 250 bytes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from pydantic_core import core_schema


class Roster:
    """A roster says which node each bit stands for. All the sets of one run share one roster."""

    __slots__ = ("index", "names")

    def __init__(self, names: Sequence[str], index: Mapping[str, int] | None = None) -> None:
        self.names = names
        self.index = index or {name: position for position, name in enumerate(names)}

    def set_of(self, names: Iterable[str]) -> NodeSet:
        """Make the set of the nodes that have these names."""
        mask = 0
        for name in names:
            if name not in self.index:
                raise ValueError(f"{name!r} is not the name of a node (names are strings)")
            mask |= 1 << self.index[name]
        return NodeSet(mask, self)


def positions(mask: int) -> list[int]:
    """List the positions of the bits that are set, lowest first."""
    if mask.bit_count() > 16:  # numpy is faster for many bits, and slower for few
        packed = np.frombuffer(mask.to_bytes((mask.bit_length() + 7) // 8, "little"), np.uint8)
        return [*np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()]
    found = []
    while mask:
        highest = mask.bit_length() - 1
        found.append(highest)
        mask ^= 1 << highest
    return found[::-1]


class NodeSet(Set[str]):
    """This is an immutable set of node names, iterated in natural order. Make one with `node.set_of`."""

    __slots__ = ("mask", "roster")

    def __init__(self, mask: int, roster: Roster) -> None:
        self.mask = mask
        self.roster = roster

    def union(self, *others: Iterable[str]) -> NodeSet:
        """Give the nodes that are in this set or in any of the others."""
        mask = self.mask
        for other in others:
            mask |= other.mask if type(other) is NodeSet else self.roster.set_of(other).mask
        # Handing back the same object when nothing is new saves both memory and comparisons.
        return self if mask == self.mask else NodeSet(mask, self.roster)

    def __or__(self, other: Set[Any]) -> NodeSet:
        return self.union(other)

    def __and__(self, other: Set[Any]) -> NodeSet:
        if type(other) is not NodeSet:
            other = self.roster.set_of(name for name in other if name in self)
        mask = self.mask & other.mask
        # Handing back the other set when it is the answer lets all the nodes of an SCC share one z.
        return other if mask == other.mask else NodeSet(mask, self.roster)

    def __sub__(self, other: Set[Any]) -> NodeSet:
        return NodeSet(self.mask ^ (self & other).mask, self.roster)

    def _from_iterable(self, names: Iterable[str]) -> NodeSet:  # type: ignore[override]
        """Build the result of an operator that is inherited from `Set`."""
        return self.roster.set_of(names)

    def __len__(self) -> int:
        return self.mask.bit_count()

    def __contains__(self, name: object) -> bool:
        position = self.roster.index.get(name) if isinstance(name, str) else None
        return position is not None and bool((self.mask >> position) & 1)

    def __iter__(self) -> Iterator[str]:
        return map(self.roster.names.__getitem__, positions(self.mask))

    def __eq__(self, other: object) -> bool:
        if type(other) is NodeSet and other.roster is self.roster:
            return self.mask == other.mask
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return "{" + ",".join(self) + "}"

    def __deepcopy__(self, memo: object) -> NodeSet:
        return self

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> core_schema.CoreSchema:
        """Let a field of a `Message` hold a `NodeSet`, which is written out as a list."""
        return core_schema.is_instance_schema(
            cls, serialization=core_schema.plain_serializer_function_ser_schema(list)
        )
