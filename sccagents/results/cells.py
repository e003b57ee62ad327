"""A cell is one field of one state. This module turns cells into JSON and text, and compares them."""

import dataclasses
import math
import queue
from collections.abc import Mapping, Set
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel, JsonValue

from sccagents.errors import without_addresses
from sccagents.graphs.graph import natural_key
from sccagents.guards.isolation import own_copy
from sccagents.protocols.nodeset import NodeSet

_NUMBERS: Any = (float, int, np.number)
_ORDINARY_SIZES = (1e-3, 1e8)
"""For values from the first of these sizes up to the second, a tolerance counts as it was declared."""
_COARSEST = 1e-3
"""Smaller values keep a tolerance that is at most this share of their size, since it was chosen for them."""
_FINEST = 1e-13
"""Rounding errors add up over a run, so no tolerance for larger values is below this share of their size."""
_FEW_ROUNDINGS = 1e-14
"""Two floats that differ by this share of their size are within any tolerance."""


@cache
def shown_fields(model: type[BaseModel]) -> tuple[str, ...]:
    """Name the fields of a class of state or message that belong in the table."""
    return (
        *(name for name, field in model.model_fields.items() if not field.exclude),
        *model.model_computed_fields,
    )


def shown(message: BaseModel) -> dict[str, object]:
    """Give the fields of a state or message that belong in the table."""
    return {name: getattr(message, name) for name in shown_fields(type(message))}


def fields_text(fields: Mapping[str, object], tolerance: float | None = None) -> str:
    """Write some fields with their values, as in `x = {1,2}, y = 2`."""
    pairs = [
        f"{name} = {text(plain(value), isinstance(value, Set), tolerance)}" for name, value in fields.items()
    ]
    return ", ".join(pairs)


def message_text(message: BaseModel, tolerance: float | None, with_class: bool = False) -> str:
    """Write the fields of a message, perhaps as in `Probe(id = 3)`. If it has none, name its class."""
    fields, kind = fields_text(shown(message), tolerance), type(message).__name__
    return f"{kind}({fields})" if with_class and fields else fields or kind


def plain(value: object) -> JsonValue:
    """Give a copy that JSON can hold. Sets become lists in natural order, whatever their hashes."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return value if value.bit_length() < 10_000 else hex(value)  # Python refuses longer decimals
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, NodeSet):
        return [*value]
    if isinstance(value, Set):
        return sorted(map(plain, value), key=lambda member: natural_key(str(member)))
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, Mapping):
        entries = {text(plain(key)): plain(member) for key, member in value.items()}
        return {key: entries[key] for key in sorted(entries, key=natural_key)}
    if isinstance(value, BaseModel):
        return {name: plain(member) for name, member in shown(value).items()}
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, queue.Queue):
        return plain(list(value.queue))
    kind: Any = type(value)
    has_no_text = kind.__str__ is object.__str__ and kind.__repr__ is object.__repr__
    if has_no_text:
        return _attributes_text(value)
    # Writing an object may fill its caches, and the trace must leave the run as it is.
    return without_addresses(str(own_copy(value)))


def _attributes_text(value: object) -> str:
    """Write an object that has no text of its own by its class and attributes, as in `Tally(count = 2)`."""
    public = {name: each for name, each in getattr(value, "__dict__", {}).items() if name[0] != "_"}
    simple = {name: each for name, each in public.items() if not hasattr(each, "__dict__")}
    try:
        return f"{type(value).__name__}({fields_text(simple)})"
    except RecursionError:  # the object contains itself
        return f"{type(value).__name__}(...)"


def text(value: JsonValue, is_set: bool = False, tolerance: float | None = None) -> str:
    """Write a plain value as the paper prints it: {1,2}, 3, True. The text is not escaped for any medium."""
    if isinstance(value, list):
        members = ",".join(
            [each if isinstance(each, str) else text(each, False, tolerance) for each in value]
        )
        return f"{{{members}}}" if is_set else f"[{members}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{text(each, False, tolerance)}" for key, each in value.items()) + "}"
    if isinstance(value, float):
        digits = max(math.ceil(-math.log10(tolerance)), 0) if tolerance else None
        return repr(value if digits is None else round(value, digits) + 0.0).removesuffix(".0")
    return str(value)


def precision(tolerance: float | None, noise: float | None) -> float | None:
    """Give the finest difference that views show. Digits far below the noise would say nothing."""
    return max(tolerance or 0, min(noise / 10, 0.01)) if noise else tolerance


def scaled_tolerance(tolerance: float, size: float, may_shrink: bool = True) -> float:
    """Give the tolerance for a run whose largest value has this size.

    Among tiny values, the tolerance is taken as a share of their order of magnitude. Among huge values, it
    grows to what a float can tell apart.
    """
    smallest, largest = _ORDINARY_SIZES
    if not size or smallest <= size < largest:
        return tolerance
    magnitude = 10.0 ** math.floor(math.log10(size))
    scaled = tolerance
    if may_shrink and size < smallest and tolerance > _COARSEST * size:
        scaled = tolerance * magnitude
    return float(f"{max(scaled, _FINEST * magnitude):.12g}") or tolerance


def close(one: Any, other: Any, tolerance: float | None) -> bool:
    """Say whether two values are equal, or their numbers are within the tolerance. NaN equals NaN."""
    if isinstance(one, _NUMBERS) and isinstance(other, _NUMBERS):
        both_nan = one != one and other != other
        if one == other or both_nan or not tolerance:
            return bool(one == other or both_nan)
        if isinstance(one, float) and isinstance(other, float):
            return math.isclose(one, other, rel_tol=_FEW_ROUNDINGS, abs_tol=tolerance)
        return bool(abs(one - other) <= tolerance)
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return close(plain(one), plain(other), tolerance)
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(close(one[key], other[key], tolerance) for key in one)
    if isinstance(one, list | tuple) and type(one) is type(other) and len(one) == len(other):
        return all(close(mine, theirs, tolerance) for mine, theirs in zip(one, other, strict=True))
    return bool(one == other)
