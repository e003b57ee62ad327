"""This module pickles a long list of messages field by field, which is far faster than one at a time.

Pickle calls back into Python for every message and every set of nodes. Here the messages of one class become
one column of values for each field. Nodes come to agree, so each different value travels once, and the
receiver makes each different message once.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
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
    fields = list(kind.model_fields)
    contents = list(map(vars, messages))
    if set(map(len, contents)) != {len(fields)}:
        return messages
    try:
        columns = [list(map(itemgetter(field), contents)) for field in fields]
    except KeyError:  # `model_construct` can leave a field out
        return messages
    given = [message.__pydantic_fields_set__ for message in messages]  # pydantic notes the fields given
    columns.append([given[0] if each == given[0] else each for each in given])
    values, numbers = zip(*(_pack_column(column, roster) for column in columns), strict=True)
    rows, row_numbers = _numbered(zip(*numbers, strict=True))
    return Call(_unpack_messages, (kind, fields, values, list(zip(*rows, strict=True)), row_numbers))


def _unpack_messages(
    kind: type[Message],
    fields: list[str],
    values: Sequence[list[Any]],
    numbers: Sequence[Sequence[int]],
    row_numbers: list[int],
) -> list[Message]:
    """Make each different message once, as pydantic's `__setstate__` does, with no validation."""
    *columns, given = (
        list(map(own.__getitem__, chosen)) for own, chosen in zip(values, numbers, strict=True)
    )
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
    for field, column in zip(fields, columns, strict=True):
        for content, value in zip(contents, column, strict=True):
            content[field] = value
    return [messages[number] for number in row_numbers]


def _pack_column(column: list[Any], roster: Roster) -> tuple[Call | list[Any], list[int]]:
    """Give the different values of a column, and for each entry the number of its value.

    Sets of nodes and integers are told apart by their contents. Other values may be equal and yet differ,
    as 0.0 and -0.0 do, so each object counts as a value of its own.
    """
    classes = set(map(type, column))
    if classes == {NodeSet}:
        # A mask's hash alone repeats every 61 bits.
        keys, numbers = _numbered((nodes.mask.bit_length(), nodes.mask) for nodes in column)
        return Call(_unpack_sets, ([mask for _, mask in keys], roster)), numbers
    if classes == {int}:
        return _numbered(column)
    objects = dict(zip(map(id, column), column, strict=True))
    return list(objects.values()), _numbered(map(id, column))[1]


def _unpack_sets(masks: list[int], roster: Roster) -> list[NodeSet]:
    return [NodeSet(mask, roster) for mask in masks]


def _numbered(keys: Iterable[T]) -> tuple[list[T], list[int]]:
    """Give the different keys in the order in which they first come, and each key's position among them."""
    positions: dict[T, int] = {}
    numbers = [positions.setdefault(key, len(positions)) for key in keys]
    return list(positions), numbers
