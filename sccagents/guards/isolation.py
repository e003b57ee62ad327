"""Keeps what a node edits in place from reaching any other node, and says when two states are the same.

Both go by the values, since a field's annotation says nothing of what `model_copy` put in it.
"""

import copy
from collections import deque
from collections.abc import Iterable, Mapping
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from types import NoneType
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from sccagents.protocols.nodemap import NodeMap
from sccagents.protocols.nodeset import NodeSet
from sccagents.protocols.routes import Routes

T = TypeVar("T")

ATOMS = frozenset(
    {int, float, complex, Fraction, str, bytes, bool, NoneType, object, NodeSet, NodeMap, Routes}
)
_FROZEN_CONTAINERS = (tuple, frozenset)
_NUMPY = (np.ndarray, np.generic)


def _all_frozen(members: Iterable[object]) -> bool:
    return ATOMS.issuperset(map(type, members)) or all(map(is_frozen, members))


@lru_cache(maxsize=256)
def is_sealed(kind: type) -> bool:
    """Whether it is a model to whose instances nothing can be assigned."""
    return (
        issubclass(kind, BaseModel)
        and bool(kind.model_config.get("frozen"))
        and not kind.__private_attributes__
    )


def is_frozen(value: Any) -> bool:
    kind: type = type(value)
    if kind in ATOMS:
        return True
    if isinstance(value, _FROZEN_CONTAINERS):
        return _all_frozen(value)
    if is_sealed(kind):
        return not value.__pydantic_extra__ and _all_frozen(value.__dict__.values())
    return isinstance(value, Enum | np.number)


def own_copy(value: T) -> T:
    """A copy that shares nothing which can be edited. What cannot be copied, such as an open file, stays."""
    held: Any = value
    kind: type = type(held)
    if kind is set or kind is list:
        held = held.copy() if _all_frozen(held) else kind(map(own_copy, held))
    elif kind is dict:
        held = held.copy() if _all_frozen(held.values()) else {key: own_copy(held[key]) for key in held}
    elif is_frozen(held):
        return value
    elif is_sealed(kind) and not held.model_extra:
        held = held.model_copy(update={name: own_copy(field) for name, field in vars(held).items()})
    else:
        try:
            held = copy.deepcopy(held)
        except TypeError:
            return value
    return held  # type: ignore[no-any-return]


def same(one: Any, other: Any, _open: tuple[int, ...] = ()) -> bool:
    """Equality, but NaN equals NaN, and arrays and objects with no `==` of their own go by their contents."""
    if type(one) in ATOMS and type(other) in ATOMS:
        return True if one == other else one != one and other != other
    if one is other or id(one) in _open:
        return True
    if isinstance(one, BaseModel):
        private = one.__pydantic_private__
        if type(one) is not type(other) or (
            private is not None and not same(private, other.__pydantic_private__)
        ):
            return False
        one, other = one.__dict__, other.__dict__
        if ATOMS.issuperset(map(type, one.values())) and one.keys() == other.keys():
            return all(map(same, one.values(), map(other.__getitem__, one)))
    elif isinstance(one, _NUMPY) or isinstance(other, _NUMPY):
        return same(*(each.tolist() if isinstance(each, _NUMPY) else each for each in (one, other)))
    try:
        if one == other:
            return True
    except (ValueError, RecursionError):  # it holds an array, or itself
        pass
    within = (*_open, id(one))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(same(one[key], other[key], within) for key in one)
    if type(one) is not type(other):
        return False
    if isinstance(one, list | tuple | deque):
        return len(one) == len(other) and all(same(*pair, within) for pair in zip(one, other, strict=True))
    if isinstance(one, set | frozenset):
        return len(one) == len(other) and all(member != member for member in one ^ other)
    contents = None if callable(one) or isinstance(one, Enum) else one.__getstate__()
    return contents is not None and same(contents, other.__getstate__(), within)
