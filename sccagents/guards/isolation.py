"""This module copies what a node could edit in place, and says when two states are the same.

Both jobs look at the values themselves, since `model_copy` can put anything into a field, whatever its type.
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
"""An atom is a value that cannot be edited, and that contains nothing which can."""
_FROZEN_CONTAINERS = (tuple, frozenset)
_NUMPY = (np.ndarray, np.generic)


def _all_frozen(members: Iterable[object]) -> bool:
    return ATOMS.issuperset(map(type, members)) or all(map(is_frozen, members))


@lru_cache(maxsize=256)
def is_sealed(kind: type) -> bool:
    """Say whether a class is a pydantic model to whose instances nothing can be assigned."""
    return (
        issubclass(kind, BaseModel)
        and bool(kind.model_config.get("frozen"))
        and not kind.__private_attributes__
    )


def is_frozen(value: Any) -> bool:
    """Say whether neither the value nor anything within it can be edited."""
    kind: type = type(value)
    if kind in ATOMS:
        return True
    if isinstance(value, _FROZEN_CONTAINERS):
        return _all_frozen(value)
    if is_sealed(kind):
        return not value.__pydantic_extra__ and _all_frozen(value.__dict__.values())
    return isinstance(value, Enum | np.number)


def own_copy(value: T) -> T:
    """Give a copy that shares nothing which can be edited, except what cannot be copied, such as a file."""
    original: Any = value
    result: Any
    kind: type = type(original)
    if kind is set or kind is list:
        result = original.copy() if _all_frozen(original) else kind(map(own_copy, original))
    elif kind is dict:
        if _all_frozen(original.values()):
            result = original.copy()
        else:
            result = {key: own_copy(member) for key, member in original.items()}
    elif is_frozen(original):
        return value
    elif is_sealed(kind) and not original.model_extra:
        result = original.model_copy(update={name: own_copy(field) for name, field in vars(original).items()})
    else:
        try:
            result = copy.deepcopy(original)
        except TypeError:
            return value
    return result  # type: ignore[no-any-return]


def same(one: Any, other: Any, enclosing: tuple[int, ...] = ()) -> bool:
    """Say whether two values are equal. NaN equals NaN, and arrays and plain objects go by their contents.

    `enclosing` holds the ids of the values that contain `one`, so that a value may contain itself.
    """
    if type(one) in ATOMS and type(other) in ATOMS:
        return True if one == other else one != one and other != other  # only NaN differs from itself
    if one is other or id(one) in enclosing:
        return True
    if isinstance(one, BaseModel):
        private = one.__pydantic_private__
        if type(one) is not type(other):
            return False
        if private is not None and not same(private, other.__pydantic_private__):
            return False
        one = one.__dict__
        other = other.__dict__
        if ATOMS.issuperset(map(type, one.values())) and one.keys() == other.keys():
            return all(map(same, one.values(), map(other.__getitem__, one)))
    elif isinstance(one, _NUMPY) or isinstance(other, _NUMPY):
        return same(_without_numpy(one), _without_numpy(other))
    try:
        if one == other:
            return True
    except (ValueError, RecursionError):  # the value contains an array, or itself
        pass
    enclosing = (*enclosing, id(one))
    if isinstance(one, Mapping) and isinstance(other, Mapping):  # this includes the fields of two messages
        return one.keys() == other.keys() and all(same(one[key], other[key], enclosing) for key in one)
    return _same_contents(one, other, enclosing)


def _without_numpy(value: Any) -> Any:
    return value.tolist() if isinstance(value, _NUMPY) else value


def _same_contents(one: Any, other: Any, enclosing: tuple[int, ...]) -> bool:
    """Compare, part by part, two values that `==` did not find equal."""
    if type(one) is not type(other):
        return False
    if isinstance(one, list | tuple | deque):
        if len(one) != len(other):
            return False
        return all(same(ours, theirs, enclosing) for ours, theirs in zip(one, other, strict=True))
    if isinstance(one, set | frozenset):  # two sets are the same if they differ only in their NaNs
        return len(one) == len(other) and all(member != member for member in one ^ other)
    if callable(one) or isinstance(one, Enum):
        return False
    attributes = one.__getstate__()
    return attributes is not None and same(attributes, other.__getstate__(), enclosing)
