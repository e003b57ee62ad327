"""Keeps a node that changes a set or list in place from changing what its neighbours were sent."""

from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args

import numpy as np

from sccagents.protocols.interface import Message
from sccagents.protocols.nodemap import NodeMap
from sccagents.protocols.nodeset import NodeSet

_IMMUTABLE = (int, float, str, bool, NoneType, NodeSet, NodeMap)


@cache
def may_change_in_place(model: type[Message]) -> bool:
    kinds = [field.annotation for field in model.model_fields.values()]
    members = [
        member for kind in kinds for member in (get_args(kind) if isinstance(kind, UnionType) else [kind])
    ]
    return not all(member in _IMMUTABLE for member in members)


def own_copy(state: Message) -> Message:
    return state.model_copy(update={name: _copied(value) for name, value in vars(state).items()})


def _copied(value: Any) -> Any:
    if isinstance(value, list):
        return [_copied(member) for member in value]
    if not isinstance(value, dict):
        return value.copy() if isinstance(value, set | np.ndarray) else value
    copy = value.copy()  # it keeps its class, such as Counter
    for key, member in value.items():
        copy[key] = _copied(member)
    return copy
