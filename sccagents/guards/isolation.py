"""This module copies what a node could edit in place, and says when two states are the same.

Both jobs look at the values themselves, since `model_copy` can put anything into a field, whatever its type.

As in pydantic, a state consists of its fields, its extra fields and its declared private attributes. A cached
property, or an undeclared name that begins with an underscore, is only an attachment. It does not make two
states differ, but it can be edited, so nodes must not share it. `contents_of` draws that line for everyone.
"""

import copy
from collections import Counter, deque
from collections.abc import Hashable, Iterable, Mapping, Set
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from types import BuiltinFunctionType, FunctionType, NoneType
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from sccagents.errors import visible
from sccagents.guards.foreign import (
    OPAQUE,
    cached_properties,
    is_table,
    opaque_objects,
    parts_of,
    pickled_parts_of,
)
from sccagents.protocols.interface import Protocol
from sccagents.protocols.nodemap import NodeMap
from sccagents.protocols.nodeset import NodeSet
from sccagents.protocols.routes import Routes

T = TypeVar("T")

ATOMS = frozenset(
    {int, float, complex, Fraction, str, bytes, bool, NoneType, object, NodeSet, NodeMap, Routes}
)
"""An atom is a value that cannot be edited, and that contains nothing which can."""
_FROZEN_CONTAINERS = (tuple, frozenset)
_PLAIN = ATOMS | {tuple, frozenset, list, set, dict}
_NUMPY = (np.ndarray, np.generic)


def _all_frozen(members: Iterable[object]) -> bool:
    return ATOMS.issuperset(map(type, members)) or all(map(is_frozen, members))


@lru_cache(maxsize=256)
def _field_count(kind: type[BaseModel]) -> int:
    return len(kind.model_fields)


@lru_cache(maxsize=256)
def is_sealed(kind: type) -> bool:
    """Say whether a class is a frozen pydantic model that declares no place for a value beside its fields."""
    return (
        issubclass(kind, BaseModel)
        and bool(kind.model_config.get("frozen"))
        and kind.model_config.get("extra") != "allow"
        and not kind.__private_attributes__
        and not cached_properties(kind)
    )


def contents_of(model: BaseModel) -> dict[str, Any]:
    """Give all that a state or message consists of, by name. The caller must not edit the dict."""
    contents = model.__dict__
    kind: type = type(model)
    if len(contents) != _field_count(kind):
        cached = cached_properties(kind)
        contents = {name: value for name, value in contents.items() if name[0] != "_" and name not in cached}
    for further in (model.__pydantic_extra__, model.__pydantic_private__):
        if further:
            contents = contents | dict(sorted(further.items()))
    return contents


def undeclared_names(model: BaseModel) -> Set[str]:
    """Name the attachments of a state or message that are no cached properties."""
    kind: type = type(model)
    return vars(model).keys() - contents_of(model).keys() - cached_properties(kind)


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
    elif isinstance(original, BaseModel) and original.model_config.get("frozen"):
        result = _copy_of_model(original)
    else:
        result = _deep_copy(original)
    return result  # type: ignore[no-any-return]


def _deep_copy(value: T) -> T:
    """Copy all but the parts that cannot be copied, such as a queue's lock. A protocol with one is shared."""
    with suppress(TypeError):
        return copy.deepcopy(value)
    if not isinstance(value, Protocol):
        with suppress(TypeError):
            return copy.deepcopy(
                value,
                {id(each): each for each in opaque_objects(value, pickled_parts_of, _is_code_or_frozen)},
            )
    return value


def _is_code_or_frozen(value: Any) -> bool:
    return isinstance(value, type | FunctionType | BuiltinFunctionType) or is_frozen(value)


def _copy_of_model(model: BaseModel) -> BaseModel:
    """Copy a frozen model. The copy works out its cached properties anew."""
    kind: type = type(model)
    if model.__pydantic_extra__ or model.__pydantic_private__:  # these may lead back to the model
        result = _deep_copy(model)
    else:
        result = copy.copy(model)
        kept = vars(model).keys() - cached_properties(kind)
        vars(result).update({name: own_copy(vars(model)[name]) for name in kept})
    for name in cached_properties(kind):
        vars(result).pop(name, None)
    return result


def unshared(value: T) -> T:
    """Copy even the frozen models in a value, for a protocol that attaches undeclared names to them."""
    original: Any = value
    result: Any = original
    if isinstance(original, BaseModel):
        result = copy.copy(original)
        vars(result).update({name: unshared(member) for name, member in vars(original).items()})
    elif type(original) in (tuple, frozenset, list, set):
        result = type(original)(map(unshared, original))
    elif type(original) is dict:
        result = {key: unshared(member) for key, member in original.items()}
    return result  # type: ignore[no-any-return]


def fingerprint(value: Any) -> Hashable:
    """Give a key under which to file a value. Values that have equal keys are the `same`.

    A search puts one value in the place of another. So the key also tells apart the spellings of one value
    that a protocol could tell apart: 1, 1.0 and True, or a dict's orders. A value that contains itself
    has a key of its own.
    """
    try:
        return _fingerprint(value)
    except RecursionError:
        return object()


def _fingerprint(value: Any) -> Hashable:
    kind: Any = type(value)
    if kind is str or kind is int or value is None:
        return value  # type: ignore[no-any-return]
    if kind is NodeSet:
        return kind, value.mask
    if kind is float:
        return kind, repr(value)
    if kind in ATOMS or isinstance(value, Enum):
        return kind, value
    if isinstance(value, BaseModel):
        contents = contents_of(value)
        return kind, *contents, *map(_fingerprint, contents.values())
    if isinstance(value, tuple | list | deque):
        return kind, *map(_fingerprint, value)
    if isinstance(value, Set):
        return kind, frozenset(map(_fingerprint, value))
    if isinstance(value, Mapping):
        return kind, *map(_fingerprint, value.items())
    parts = parts_of(value)
    return kind, id(value) if parts is OPAQUE else _fingerprint(parts)


def incomparable_part(state: Any) -> str | None:
    """Name an object within a state whose changes no comparison can see, if there is one."""

    def parts(value: Any) -> Any:
        return contents_of(value) if isinstance(value, BaseModel) else parts_of(value)

    for field, value in (contents_of(state) if isinstance(state, BaseModel) else {"": state}).items():
        for found in opaque_objects(value, parts, is_frozen):
            holder = f"The field `{visible(field)}`" if field.isidentifier() else "A message"
            return (
                f"{holder} holds a {type(found).__name__}, which cannot be compared, so "
                "neither a search nor the test for settling can see it change. Keep plain values instead."
            )
    return None


def same(one: Any, other: Any, enclosing: tuple[int, ...] = ()) -> bool:
    """Say whether two values are equal. NaN equals NaN, and arrays and plain objects go by their contents.

    `enclosing` holds the ids of the values that contain `one`, so that a value may contain itself.
    """
    if type(one) in ATOMS and type(other) in ATOMS:
        return True if one == other else one != one and other != other  # only NaN differs from itself
    if one is other or id(one) in enclosing:
        return True
    if isinstance(one, BaseModel):
        if type(one) is not type(other):
            return False
        ours, theirs = contents_of(one), contents_of(other)
        is_plain = _PLAIN.issuperset(map(type, ours.values()))
        return (is_plain and _equal(ours, theirs)) or _same_entries(ours, theirs, (*enclosing, id(one)))
    if isinstance(one, _NUMPY) or isinstance(other, _NUMPY):
        return same(_without_numpy(one), _without_numpy(other))
    enclosing = (*enclosing, id(one))
    if type(one) not in _PLAIN and (is_table(one) or is_table(other)):
        return type(one) is type(other) and same(parts_of(one), parts_of(other), enclosing)
    if _equal(one, other):
        return True
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return _same_entries(one, other, enclosing)
    return _same_contents(one, other, enclosing)


def _equal(one: Any, other: Any) -> bool:
    try:
        return bool(one == other)
    except (ValueError, TypeError, RecursionError):  # the value contains an array, a missing value, or itself
        return False


def _same_entries(one: Mapping[Any, Any], other: Mapping[Any, Any], enclosing: tuple[int, ...]) -> bool:
    for key, ours in one.items():
        if key not in other or not same(ours, other[key], enclosing):
            return False
    return len(one) == len(other)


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
    if isinstance(one, set | frozenset):  # members that are not in both may be NaNs, or copies of objects
        if len(one) != len(other) or any(type(each) in ATOMS and each == each for each in one ^ other):
            return False
        return Counter(map(fingerprint, one - other)) == Counter(map(fingerprint, other - one))
    if isinstance(one, Enum):
        return False
    parts = parts_of(one)
    return parts is not OPAQUE and same(parts, parts_of(other), enclosing)
