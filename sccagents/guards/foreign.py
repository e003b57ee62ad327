"""This module looks into the objects of other libraries and of users' classes, which a state may hold.

An object consists of what pickle would store of it, apart from its caches. A few libraries keep one value in
several forms, so their objects are asked for their contents instead.
"""

import inspect
import queue
from collections.abc import Callable, Iterator, Mapping, Set
from functools import cached_property, lru_cache
from types import FunctionType, MethodType
from typing import Any

import numpy as np

OPAQUE = object()
"""This stands for the parts of an object that shows none, such as a lock, an open file or a generator."""
_MOST_OBJECTS = 100_000


@lru_cache(maxsize=256)
def cached_properties(kind: type) -> frozenset[str]:
    attributes = (pair for base in kind.__mro__ for pair in vars(base).items())
    return frozenset(name for name, attribute in attributes if isinstance(attribute, cached_property))


def is_table(value: Any) -> bool:
    """Say whether a value is pandas's or a sparse array. For these, `==` gives no single answer."""
    is_theirs = type(value).__module__.startswith(("pandas", "scipy.sparse")) and hasattr(value, "shape")
    return is_theirs and (hasattr(value, "to_numpy") or hasattr(value, "tocoo"))


def parts_of(value: Any) -> Any:
    """Give what an object consists of, in plain containers, or else `OPAQUE`."""
    if isinstance(value, FunctionType):  # a closure may hold anything
        return OPAQUE if value.__closure__ else (id(value.__code__), value.__defaults__)
    if isinstance(value, MethodType):
        return id(value.__func__), value.__self__
    if isinstance(value, type) or inspect.isroutine(value):
        return id(value)
    if isinstance(value, queue.Queue):
        return value.maxsize, list(value.queue)
    if not is_table(value):
        return pickled_parts_of(value)
    if hasattr(value, "tocoo"):
        entries = value.tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        return value.shape, entries.row.tolist(), entries.col.tolist(), entries.data.tolist()
    return [axis.tolist() for axis in getattr(value, "axes", ())], value.to_numpy().tolist()


def pickled_parts_of(value: Any) -> Any:
    """Give the arguments, the attributes and the members that pickle would store, or else `OPAQUE`."""
    try:
        reduced = value.__reduce_ex__(2)
    except Exception:
        return OPAQUE
    if isinstance(reduced, str):
        return reduced
    arguments, attributes, members, entries = [*reduced, None, None, None][1:5]
    if isinstance(attributes, dict):
        kind: type = type(value)
        cached = cached_properties(kind)
        attributes = {
            name: each for name, each in attributes.items() if name not in cached and str(name)[:2] != "__"
        }
    return arguments, attributes, list(members or ()), list(entries or ())


def opaque_objects(
    value: Any, parts: Callable[[Any], Any], is_closed: Callable[[Any], bool]
) -> Iterator[Any]:
    """Give each object within a value whose `parts` are `OPAQUE`. What `is_closed` is not looked into."""
    pending = [value]
    visited: dict[int, object] = {}
    while pending and len(visited) < _MOST_OBJECTS:
        each = pending.pop()
        if id(each) in visited or is_closed(each):
            continue
        visited[id(each)] = each
        if isinstance(each, Mapping):
            pending += each.values()
        elif isinstance(each, list | tuple | Set):
            pending += each
        elif isinstance(each, np.ndarray):
            pending += each.flat if each.dtype == object else ()
        else:
            inner = parts(each)
            pending.append(inner)
            if inner is OPAQUE:
                yield each
