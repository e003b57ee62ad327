"""This module takes snapshots of what a protocol keeps outside its states, and puts them back in place."""

import ast
import gc
import sys
from argparse import Namespace
from array import array
from collections import deque
from collections.abc import Callable, Container, ItemsView, Iterable, KeysView, ValuesView
from contextlib import suppress
from functools import partial
from itertools import count
from types import BuiltinFunctionType, CellType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sccagents.guards.isolation import ATOMS, is_frozen, same

MISSING = object()
"""The value of a variable that has not been assigned."""
_CONTAINERS = (dict, list, set, deque, bytearray, array, np.ndarray)
_VIEWS = (KeysView, ValuesView, ItemsView)


class Variable(NamedTuple):
    """A variable is an attribute of an object, or an entry of a namespace such as a module's globals."""

    name: str
    """What the protocol's code calls the variable."""
    owner: Any
    key: str

    def get(self) -> Any:
        """Give the owner's own value, with no regard to inheritance or properties."""
        owner = self.owner
        if type(owner) is dict:
            return owner.get(self.key, MISSING)
        if isinstance(owner, CellType) or self.key in getattr(type(owner), "__slots__", ()):
            with suppress(ValueError, AttributeError):
                return getattr(owner, self.key)
        return getattr(owner, "__dict__", {}).get(self.key, MISSING)

    def set(self, value: Any) -> None:
        owner = self.owner
        if self.get() is value:
            return
        kind: Any = type if isinstance(owner, type) else object
        if type(owner) is dict and value is MISSING:
            del owner[self.key]
        elif type(owner) is dict:
            owner[self.key] = value
        elif value is MISSING:
            kind.__delattr__(owner, self.key)
        else:
            kind.__setattr__(owner, self.key, value)


def attributes_of(owner: Any) -> set[str]:
    """Name the attributes that an object, a class or a module holds itself."""
    return {*getattr(owner, "__dict__", ()), *getattr(type(owner), "__slots__", ())}


def is_plain_object(value: Any) -> bool:
    """Say whether a value keeps data in attributes. Those of loggers, files and such are not the nodes'."""
    if isinstance(value, type | ModuleType) or callable(value) or is_frozen(value):
        return False
    package = type(value).__module__.partition(".")[0]
    is_pythons = package in sys.stdlib_module_names and package not in ("__main__", "collections", "queue")
    is_ours = package in ("sccagents", "pydantic")
    has_attributes = hasattr(value, "__dict__") or hasattr(type(value), "__slots__")
    return isinstance(value, SimpleNamespace | Namespace) or (
        has_attributes and not is_pythons and not is_ours
    )


def wrapped_by(value: Any) -> list[Any]:
    """Give what a tuple, a method such as `LOG.append`, a partial function or a view of a dict leads to."""
    match value:
        case tuple():
            return list(value)
        case BuiltinFunctionType():
            return [] if isinstance(value.__self__, ModuleType) else [value.__self__]
        case partial():
            return [value.func, *value.args, *value.keywords.values()]
    return gc.get_referents(value) if isinstance(value, _VIEWS) else []


def is_editable(value: Any) -> bool:
    """Say whether a snapshot can see an edit to a value, or to something within it."""
    is_itself = isinstance(value, (*_CONTAINERS, count)) or is_plain_object(value)
    return is_itself or any(map(is_editable, wrapped_by(value)))


class _Count(NamedTuple):
    """How far an `itertools.count` has got. It cannot be put back, so a variable is given a new one."""

    text: str

    def resumed(self) -> Any:
        return count(*map(ast.literal_eval, self.text.removeprefix("count(").removesuffix(")").split(",")))


def _value_of(variable: Variable) -> Any:
    value = variable.get()
    return _Count(repr(value)) if type(value) is count else value


class _Saved(NamedTuple):
    """One variable or container, with what it held."""

    name: str
    """The name of the variable through which the protocol's code reaches it."""
    holder: Any
    contents: Any


class Snapshot:
    """A snapshot holds the values of some variables, and a shallow copy of every container within them.

    It restores the containers in place, so whatever else refers to them stays right.
    """

    def __init__(
        self,
        variables: Iterable[Variable],
        names: Container[str],
        is_read: Callable[[str], bool] = lambda name: True,
    ) -> None:
        """An attribute of an object goes by its own name if the code uses that, as one of `names`.

        A list that is not read is a log. It only grows, and may be long, so its members are not looked into.
        """
        self._names = names
        self._variables: list[_Saved] = []
        self._containers: list[_Saved] = []
        self.size = 0
        """The number of values in the snapshot, which measures the work of taking or comparing it."""
        visited = set()
        pending = list(map(self._save_variable, variables))
        while pending:
            name, value = pending.pop()
            if type(value) not in ATOMS and id(value) not in visited:
                visited.add(id(value))
                pending += self._save_members(name, value, isinstance(value, list) and not is_read(name))

    def _save_variable(self, variable: Variable) -> tuple[str, Any]:
        value = _value_of(variable)
        self._variables.append(_Saved(variable.name, variable, value))
        self.size += 1
        return variable.name, value

    def _save_members(self, name: str, value: Any, is_log: bool) -> list[tuple[str, Any]]:
        """Save what a value holds. Give those members that may hold more, each with its name."""
        members: Any = wrapped_by(value)
        if isinstance(value, _CONTAINERS):
            contents = _contents_of(value)
            self._containers.append(_Saved(name, value, contents))
            self.size += len(contents)
            members = contents.values() if isinstance(contents, dict) else contents
        elif is_plain_object(value):
            keys = sorted(key for key in attributes_of(value) if key.isidentifier() and key[:2] != "__")
            return [
                self._save_variable(Variable(key if key in self._names else name, value, key)) for key in keys
            ]
        return [] if is_log or ATOMS.issuperset(map(type, members)) else [(name, each) for each in members]

    def changed(self, counts: Callable[[str], bool]) -> list[str]:
        """Name the variables that count, and that no longer hold what they did."""
        names = [
            name
            for name, variable, was in self._variables
            if counts(name) and not same(was, _value_of(variable))
        ]
        for name, container, contents in self._containers:
            if counts(name) and not same(contents, _contents_of(container)):
                names.append(name)
        return names

    def restore(self) -> None:
        for _, variable, value in self._variables:
            variable.set(value.resumed() if isinstance(value, _Count) else value)
        for _, container, contents in self._containers:
            if isinstance(container, np.ndarray):
                if container.flags.writeable:
                    container.flat[:] = contents
                continue
            if isinstance(container, array):
                container[:] = array(container.typecode, contents)
                continue
            container.clear()
            if isinstance(container, dict):
                for key, member in contents.items():
                    container[key] = member
            elif isinstance(container, set):
                container.update(contents)
            else:
                container.extend(contents)


def _contents_of(container: Any) -> Any:
    if isinstance(container, np.ndarray):
        return container.ravel().tolist()
    if isinstance(container, dict):
        return dict(container)
    return set(container) if isinstance(container, set) else list(container)
