"""The footprint of a protocol is all that its nodes' code can reach, other than through their arguments.

This module finds it by following the names in the compiled code, from `start`, `step`, `send` and `halted`.
It calls nothing. Most protocols reach only constants, classes and functions, and so need no watching.
"""

import inspect
import os
import random
import sys
import uuid
from collections.abc import Iterator
from functools import cached_property, partial
from io import IOBase
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

from sccagents.guards.authorship import is_authors
from sccagents.guards.blame import Place
from sccagents.guards.code_reading import HarmlessUses, Mention, harmless_uses_in, read_code
from sccagents.guards.isolation import is_frozen
from sccagents.guards.memory import MISSING, Variable, is_editable, is_generator
from sccagents.protocols.interface import AnyProtocol, Protocol

NODE_METHODS = ("step", "send", "halted", "start")
_JUDGES_AND_SETUP = frozenset({"verify", "expected", "invariant", "diameter", "__init__"})
_NEVER_DRAW = (sys.stdlib_module_names | {"sccagents", "pydantic", "pydantic_core", "numpy"}) - {"random"}
"""The packages that do not draw from the global generators. `numpy.random` is the exception."""
_SEEDABLE = frozenset({"Random", "default_rng", "RandomState", "SeedSequence", "PCG64", "MT19937"})
_COMPILED_BY_NETWORKX = "<class "
"""The decorators of networkx compile functions, whose file names begin with this."""


def _module_of(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    owner = getattr(value, "__self__", None) if isinstance(value, MethodType | BuiltinFunctionType) else None
    if owner is not None and not isinstance(owner, ModuleType):
        return type(owner).__module__
    named = value if isinstance(value, type) or inspect.isroutine(value) else type(value)
    return str(getattr(named, "__module__", None) or "builtins")


def _is_entropy(value: Any) -> bool:
    """Say whether a value gives chance from the operating system, which no seed can repeat."""
    owner = value.__self__ if isinstance(value, MethodType) else value
    sources = (random.SystemRandom, os.urandom, uuid.uuid4)
    is_listed = any(value is source for source in sources)
    return is_listed or isinstance(owner, random.SystemRandom) or _module_of(value) == "secrets"


class Footprint:
    """A footprint lists the variables outside the state, and the sources of chance, that nodes can reach."""

    def __init__(self, protocol: AnyProtocol) -> None:
        self.variables: list[Variable] = []
        """The variables that a node could assign to, or whose values it could edit."""
        self.generators: list[Any] = []
        """The generators that the protocol keeps for itself."""
        self.possible_draw: Place | None = None
        """The first line that may draw from a generator other than `node.rng`."""
        self.library_call: Place | None = None
        """The first line that uses another library, which may draw on the protocol's behalf."""
        self.unseeded_draw: Place | None = None
        """The first line that takes chance from the operating system."""
        self.shared_iterator: str | None = None
        """The name of an iterator that outlives a call. To use it is to change it."""
        self.places: dict[str, Place] = {}
        """Each name that the nodes' code uses, with the first line that does."""
        self.attached: dict[str, Place] = {}
        """Each underscore name that the code assigns to, other than in a message's own methods."""

        self._protocol = protocol
        methods = [getattr(protocol, name) for name in NODE_METHODS]
        self._files = {method.__code__.co_filename for method in methods if hasattr(method, "__code__")}
        self._codes: list[CodeType] = []
        self._visited: dict[int, object] = {}
        self._owners: list[Any] = []
        """The author's objects, classes and modules, whose attributes the code may use."""
        self._assigned: set[str] = set()
        self._followed: set[tuple[int, str]] = set()
        self._methods_of_messages: set[CodeType] = set()
        self._place = Place("", 0)
        """The line whose mention is being followed."""
        for method in methods:
            self._visit(method, "")
        self._visit(protocol, "self")
        self._follow_attributes()
        self.variables = [variable for variable in self.variables if not self._is_constant(variable)]

    @property
    def _is_dynamic(self) -> bool:
        """Whether the code can reach an attribute without naming it."""
        return not self.places.keys().isdisjoint({"getattr", "hasattr", "setattr", "vars", "__dict__"})

    def is_authors(self, file: str) -> bool:
        """Say whether a file holds the protocol's own code, and not a library's."""
        return is_authors(file, self._files)

    def is_read(self, name: str) -> bool:
        """Say whether some node may read a variable. What is only written cannot affect a run."""
        uses = self._uses_of(name)
        return self._is_dynamic or not uses or any(name not in each.only_written for each in uses)

    def _is_constant(self, variable: Variable) -> bool:
        """Say whether a variable is a table of frozen values, in which the nodes only look things up."""
        table = variable.get()
        if type(table) not in (dict, list, set):
            return False
        uses = self._uses_of(variable.name)
        is_flat = is_frozen(tuple(table.values() if type(table) is dict else table))
        return is_flat and bool(uses) and all(variable.name in each.only_looked_up for each in uses)

    def _uses_of(self, name: str) -> list[HarmlessUses]:
        users = [code for code in self._codes if name in read_code(code, code.co_filename).names]
        return [harmless_uses_in(code, code.co_filename) for code in users]

    def _is_authors_own(self, owner: type | ModuleType) -> bool:
        if _module_of(owner).partition(".")[0] in sys.stdlib_module_names - {"__main__"}:
            return False
        module = owner if isinstance(owner, ModuleType) else sys.modules.get(owner.__module__)
        return self.is_authors(getattr(module, "__file__", None) or "")

    def _visit(self, value: Any, name: str) -> None:
        """Follow a value that the code can reach under a name."""
        if is_frozen(value) or id(value) in self._visited:
            return
        self._visited[id(value)] = value
        if isinstance(value, FunctionType) and self.is_authors(value.__code__.co_filename):
            self._visit_function(value)
        elif isinstance(value, type | ModuleType) and self._is_authors_own(value):
            self._visit_namespace(value)
        elif _is_entropy(value):
            self.unseeded_draw = self.unseeded_draw or self._place
        elif is_generator(value):
            self.generators.append(value)
            self.possible_draw = self.possible_draw or self._place
        elif isinstance(value, Iterator) and not isinstance(value, IOBase) and not hasattr(value, "write"):
            self.shared_iterator = name
        elif not isinstance(value, type | ModuleType):
            self._visit_object(value, name)

    def _visit_object(self, value: Any, name: str) -> None:
        for part in _code_within(value):
            self._visit(part, name)
        if value is self._protocol or self._is_authors_own(type(value)):
            self._owners.append(value)
            self._visit(type(value), name)

    def _visit_namespace(self, owner: type | ModuleType) -> None:
        self._owners.append(owner)
        if isinstance(owner, ModuleType):
            return
        for base in owner.__bases__:
            self._visit(base, "")
        if issubclass(owner, Protocol):
            return
        # Python and pydantic call these without their being named.
        methods = [part for member in vars(owner).values() for part in (member, *_code_within(member))]
        functions = [method for method in methods if isinstance(method, FunctionType)]
        if issubclass(owner, BaseModel):
            self._methods_of_messages.update(function.__code__ for function in functions)
            for field in owner.model_fields.values():
                if field.default_factory:
                    self._note_chance(field.default_factory, is_called_bare=True)
                    self._visit(field.default_factory, "")
        for function in functions:
            self._visit(function, "")

    def _visit_function(self, function: FunctionType) -> None:
        code = function.__code__
        file = code.co_filename
        reading = read_code(code, file)
        self._codes.append(code)
        self._owners.append(function)
        self._assigned.update(reading.assigned_attributes)
        for name, line in reading.names.items():
            if name not in self.places:
                self.places[name] = Place(file, line)
        for name, line in reading.assigned_attributes.items():
            if name.startswith("_") and code not in self._methods_of_messages:
                self.attached.setdefault(name, Place(file, line))

        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        for name in reading.names.keys() & (cells.keys() | reading.assigned_variables):
            self._place = Place(file, reading.names[name])
            if name in cells:
                self._add(Variable(name, cells[name], "cell_contents"), name in reading.assigned_variables)
            elif name not in code.co_cellvars:
                self._add(Variable(name, function.__globals__, name), is_assigned=True)
        for mention in reading.mentions:
            self._place = Place(file, mention.line)
            first, *attributes = mention.names
            if first in reading.imports:
                package, *inner = reading.imports[first].split(".")
                value, attributes = sys.modules.get(package), inner + attributes
                if value is None:  # nothing is known of a module that has yet to be imported
                    self.library_call = self.library_call or self._place
                self._visit(value, first)
            elif first in cells:
                value = Variable(first, cells[first], "cell_contents").get()
            else:
                value = function.__globals__.get(first, MISSING)
                self._add(Variable(first, function.__globals__, first), is_assigned=False)
            self._follow_mention(value, attributes, mention)

        parameters = code.co_varnames[: code.co_argcount]
        defaults = dict(zip(parameters[::-1], (function.__defaults__ or ())[::-1], strict=False))
        defaults.update(function.__kwdefaults__ or {})
        for name, default in defaults.items():
            self._place = self.places.setdefault(name, Place(file, code.co_firstlineno))
            self._note_chance(default, is_called_bare=False)
            self._add(Variable(name, defaults, name), is_assigned=False)

    def _follow_mention(self, value: Any, attributes: list[str], mention: Mention) -> None:
        """Follow a dotted name through modules, to see whether it ends at a source of chance."""
        while attributes and isinstance(value, ModuleType):
            value = getattr(value, attributes.pop(0), MISSING)
        if value is not MISSING:
            self._note_chance(value, mention.is_called_bare and not attributes)

    def _note_chance(self, value: Any, is_called_bare: bool) -> None:
        module = _module_of(value)
        is_random = module in ("random", "_random") or module.startswith("numpy.random")
        is_seedable = is_random and callable(value) and getattr(value, "__name__", "") in _SEEDABLE
        if _is_entropy(value) or (is_seedable and is_called_bare):
            self.unseeded_draw = self.unseeded_draw or self._place
        elif is_random and not is_seedable:
            self.possible_draw = self.possible_draw or self._place
        elif not is_random and module.partition(".")[0] not in _NEVER_DRAW:
            file = getattr(sys.modules.get(module), "__file__", None)
            if file and not self.is_authors(file):
                self.library_call = self.library_call or self._place

    def _follow_attributes(self) -> None:
        """Follow each attribute that the code names, on each owner, until that leads to no more code."""
        known = -1
        while known < len(self._visited):
            known = len(self._visited)
            for owner in self._owners:  # the list grows during the loop
                present = {*getattr(owner, "__dict__", ()), *getattr(type(owner), "__slots__", ())}
                names = present & self.places.keys()
                if self._is_dynamic and not isinstance(owner, ModuleType):
                    names |= {name for name in present - _JUDGES_AND_SETUP if not name.startswith("__")}
                    if owner is self._protocol and (id(owner), "") not in self._followed:
                        self._followed.add((id(owner), ""))
                        self.variables.append(Variable("self", {"self": vars(owner)}, "self"))
                for name in sorted(names | self._assigned):
                    if (id(owner), name) not in self._followed and not name.startswith("__"):
                        self._followed.add((id(owner), name))
                        self._place = self.places.get(name, self._place)
                        self._add(Variable(name, owner, name), name in self._assigned)

    def _add(self, variable: Variable, is_assigned: bool) -> None:
        """Follow a variable's value, and keep the variable if a node could change it."""
        value = variable.get()
        can_change = is_assigned or (is_editable(value) and value is not self._protocol)
        if can_change and not any(variable.is_same_as(known) for known in self.variables):
            self.variables.append(variable)
        if value is not MISSING:
            if isinstance(value, ModuleType) and type(variable.owner) is not dict:
                self._note_chance(value, is_called_bare=False)
            self._visit(value, variable.name)


def _code_within(value: Any) -> list[Any]:
    """Give the functions and objects to which a wrapper or a table passes a call on."""
    match value:
        case MethodType():
            return [value.__func__, value.__self__]
        case BuiltinFunctionType():
            return [] if isinstance(value.__self__, ModuleType) else [value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget, value.fset]
        case cached_property():
            return [value.func]
        case partial():
            return [value.func, *value.args, *value.keywords.values()]
        case dict() | list() | tuple():
            members = value.values() if isinstance(value, dict) else value
            return [member for member in members if callable(member) or is_generator(member)]
    return [value.__wrapped__] if callable(value) and hasattr(value, "__wrapped__") else []
