"""This module pickles a long list of messages field by field, which is far faster than one at a time.

Pickle calls back into Python for every message and every set of nodes. Here the messages of one class become
one list of values for each field, and the sets in such a list become integers.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from sccagents.guards.isolation import is_sealed
from sccagents.protocols.interface import Message
from sccagents.protocols.nodeset import NodeSet, Roster

T = TypeVar("T")

_PICKLING_METHODS = ("__new__", "__getstate__", "__setstate__", "__reduce__", "__reduce_ex__")


class Bulk(list[T]):
    """A `Wire` sends a list of this class in columns. It arrives as a plain list."""


class Call(NamedTuple):
    """A call is pickled as it is, and loaded as its result."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def in_columns(values: list[Any], roster: Roster) -> Call:
    """Give a call that makes the list again. Values that cannot go in columns are left to pickle."""
    by_class: defaultdict[type, list[Any]] = defaultdict(list)
    for value in values:
        by_class[type(value)].append(value)
    groups = {kind: _pack_messages(members, roster) for kind, members in by_class.items()}
    return Call(_interleave, (list(map(type, values)), groups))


def _interleave(classes: list[type], groups: Mapping[type, Iterable[Any]]) -> list[Any]:
    members = {kind: iter(group) for kind, group in groups.items()}
    return [next(members[kind]) for kind in classes]


@lru_cache(maxsize=256)
def _is_plain_message(kind: type) -> bool:
    """Say whether a class is a message that consists of its fields, and is pickled in pydantic's own way."""
    return (
        issubclass(kind, Message)
        and is_sealed(kind)
        and all(getattr(kind, method) is getattr(Message, method) for method in _PICKLING_METHODS)
    )


def _pack_messages(messages: list[Any], roster: Roster) -> Call | list[Any]:
    """Turn values of one class into columns, if they are messages that hold their fields and nothing else."""
    kind: Any = type(messages[0])
    if not _is_plain_message(kind):
        return messages
    contents = list(map(vars, messages))
    if set(map(len, contents)) != {len(kind.model_fields)}:
        return messages
    try:
        columns = {
            field: _pack_sets(list(map(itemgetter(field), contents)), roster) for field in kind.model_fields
        }
    except KeyError:  # `model_construct` can leave a field out
        return messages
    # pydantic notes which fields were given. Pickle writes an object once, so equal notes are made one.
    given = [message.__pydantic_fields_set__ for message in messages]
    usual = given[0]
    return Call(_unpack_messages, (kind, columns, [usual if each == usual else each for each in given]))


def _unpack_messages(
    kind: type[Message], columns: Mapping[str, list[Any]], given: list[set[str]]
) -> list[Message]:
    """Make the messages as pydantic's `__setstate__` does, with no validation."""
    messages = [object.__new__(kind) for _ in given]
    set_given, set_extra, set_private = (
        getattr(kind, slot).__set__
        for slot in ("__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
    )
    for message, fields_given in zip(messages, given, strict=True):
        set_given(message, fields_given)
        set_extra(message, None)
        set_private(message, None)
    contents = list(map(vars, messages))
    for field, column in columns.items():
        for content, value in zip(contents, column, strict=True):
            content[field] = value
    return messages


def _pack_sets(column: list[Any], roster: Roster) -> Call | list[Any]:
    """Turn a column of sets of nodes into its different masks, since the nodes of an SCC hold equal sets."""
    if set(map(type, column)) != {NodeSet}:
        return column
    numbers: dict[tuple[int, int], int] = {}  # a mask's hash alone repeats every 61 bits
    choices = [numbers.setdefault((nodes.mask.bit_length(), nodes.mask), len(numbers)) for nodes in column]
    return Call(_unpack_sets, ([mask for _, mask in numbers], choices, roster))


def _unpack_sets(masks: list[int], choices: list[int], roster: Roster) -> list[NodeSet]:
    sets = [NodeSet(mask, roster) for mask in masks]
    return [sets[choice] for choice in choices]
