"""The mark for the classes whose objects a checkpoint copies. A checkpoint shares all other objects."""

from typing import TypeVar

_Class = TypeVar("_Class", bound=type)
_marked: list[type] = []


def engine_part(kind: _Class) -> _Class:
    """Mark a class, and its subclasses, as something of which each restored engine has its own."""
    _marked.append(kind)
    return kind


def is_engine_part(kind: type) -> bool:
    return issubclass(kind, tuple(_marked))
