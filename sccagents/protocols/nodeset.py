"""Sets of nodes as bit masks: a union costs one integer `|`, and 2,000 members cost 250 bytes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from pydantic_core import core_schema


class Roster:
    """Which node each bit stands for. All the sets of one run share one."""

    __slots__ = ("index", "names")

    def __init__(self, names: Sequence[str], index: Mapping[str, int] | None = None) -> None:
        self.names = names
        self.index = index or {name: position for position, name in enumerate(names)}

    def set_of(self, names: Iterable[str]) -> NodeSet:
        mask = 0
        for name in names:
            if name not in self.index:
                raise ValueError(f"{name!r} is not the name of a node (names are strings)")
            mask |= 1 << self.index[name]
        return NodeSet(mask, self)


def positions(mask: int) -> list[int]:
    """The bits that are set, lowest first."""
    if mask.bit_count() > 16:
        packed = np.frombuffer(mask.to_bytes((mask.bit_length() + 7) // 8, "little"), np.uint8)
        return [*np.flatnonzero(np.unpackbits(packed, bitorder="little")).tolist()]
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found[::-1]


class NodeSet(Set[str]):
    """An immutable set of node names, iterated in natural order. Make one with `node.set_of`."""

    __slots__ = ("mask", "roster")

    def __init__(self, mask: int, roster: Roster) -> None:
        self.mask = mask
        self.roster = roster

    def _mask_of(self, other: Iterable[str]) -> int:
        return other.mask if type(other) is NodeSet else self.roster.set_of(other).mask

    def union(self, *others: Iterable[str]) -> NodeSet:
        mask = self.mask
        for other in others:
            mask |= other.mask if type(other) is NodeSet else self._mask_of(other)
        # Handing back the same object when nothing is new saves both memory and comparisons.
        return self if mask == self.mask else NodeSet(mask, self.roster)

    def __or__(self, other: Set[Any]) -> NodeSet:
        return self.union(other)

    def __and__(self, other: Set[Any]) -> NodeSet:
        if type(other) is not NodeSet:
            other = self.roster.set_of(name for name in other if name in self)
        mask = self.mask & other.mask
        return other if mask == other.mask else NodeSet(mask, self.roster)  # so an SCC's nodes share one z

    def __sub__(self, other: Set[Any]) -> NodeSet:
        return NodeSet(self.mask ^ (self & other).mask, self.roster)

    def _from_iterable(self, names: Iterable[str]) -> NodeSet:  # type: ignore[override]
        """How the operators inherited from `Set` build their results."""
        return self.roster.set_of(names)

    def __len__(self) -> int:
        return self.mask.bit_count()

    def __contains__(self, name: object) -> bool:
        position = self.roster.index.get(name) if isinstance(name, str) else None
        return position is not None and bool(self.mask >> position & 1)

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
        return core_schema.is_instance_schema(
            cls, serialization=core_schema.plain_serializer_function_ser_schema(list)
        )
