"""This module reads the fields and values that `corrupt` and `lie` set, from YAML or from a typed line."""

import math
import re
from collections.abc import Mapping, Set

import numpy as np

from sccagents.errors import InputError
from sccagents.fields import (
    Problem,
)
from sccagents.graphs.numbers import with_types

_ASSIGNMENT = re.compile(r"(?:^|\s)(\w+)\s*=")
_RECEIVERS = re.compile(r"(?<=[^=\s])\s+to(?:\s+([^=]*))?$", re.IGNORECASE)


def read_fields(value: object) -> object:
    """Read the mapping under `set`."""
    if not isinstance(value, Mapping) or not value:
        raise Problem("`set` takes fields with their new values, as in {y: 9}.")
    return {str(field): _read_field_value(each) for field, each in value.items()}


def _read_field_value(value: object) -> object:
    """Give a value as JSON can hold it. YAML reads the set {a, b} as keys with no values."""
    if isinstance(value, Set) or (
        isinstance(value, Mapping) and value and {*map(str, value.values())} == {""}
    ):
        return [_read_field_value(member) for member in sorted(value, key=str)]
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_read_field_value, value))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    typed = with_types(value)
    return value if isinstance(typed, float) and not math.isfinite(typed) else typed


def split_off_fields(words: str) -> tuple[str, str]:
    """Split a typed line such as `New York y=9` into the node's name and the fields that follow it."""
    first = _ASSIGNMENT.search(words)
    start = first.start() if first else len(words)
    return words[:start].rstrip(" :"), words[start:]


def read_typed_fields(words: str) -> dict[str, str | list[str]]:
    """Read fields with their values, typed on one line as in `y=9 x=[a,b]`."""
    before, *parts = _ASSIGNMENT.split(words)
    if before.strip() or not parts:
        raise InputError("give a field and its new value, as in y=9.")
    return dict(zip(parts[::2], map(read_typed_value, parts[1::2]), strict=True))


def read_typed_lie(words: str) -> dict[str, object]:
    """Read the keys `set` and `to` of a lie, typed on one line as in `y=9 to b, c`."""
    found = _RECEIVERS.search(words)
    if not found:
        return {"set": read_typed_fields(words)}
    receivers = read_typed_value(f"[{(found[1] or '').strip('[]{} ')}]")
    return {"set": read_typed_fields(words[: found.start()]), "to": receivers}


def read_typed_value(words: str) -> str | list[str]:
    """Read one value that was typed on a line. Brackets or braces hold the members of a list or a set."""
    words = words.strip().rstrip(",")
    if words[:1] + words[-1:] not in ("[]", "{}"):
        return words
    return [member.strip() for member in words[1:-1].split(",") if member.strip()]
