"""The footprint of a protocol is all that its nodes' code can reach, other than through their arguments.

This module finds it by following names from `start`, `step`, `send` and `halted`, or from the handlers. It
calls nothing. Most protocols reach only constants, classes and functions, and so need no watching.
"""

import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count, islice
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

from sccagents.guards.authorship import files_of, is_authors
from sccagents.guards.blame import Place
from sccagents.guards.chance import is_entropy, is_generator
from sccagents.guards.code_reading import EDITING, RESULT, UNNAMED, UNSEEDED, read_code
from sccagents.guards.isolation import is_frozen
from sccagents.guards.judges import JUDGES
from sccagents.guards.memory import Variable, attributes_of, is_editable, is_plain_object, wrapped_by
from sccagents.protocols.interface import AnyProtocol, Protocol
from sccagents.protocols.reactive import HANDLERS, Reactive

NODE_METHODS = ("step", "send", "halted", "start")
MOST_VISITS = 2_000
"""The walk visits this many functions and objects, the nearest first. The rest counts as a library's."""
_MOST_MEMBERS = 100
_KNOWN_PACKAGES = sys.stdlib_module_names | {"sccagents", "pydantic", "pydantic_core", "numpy"}
"""These neither draw nor go through a set on their caller's behalf, unless they are asked to."""
_PRINTING = {"print", "pprint", "debug", "info", "warning", "error", "critical", "log", "write", "writerow"}
_METHODS = (FunctionType, staticmethod, classmethod, property, cached_property)
_SET_TYPE = re.compile(r"(?<!Node)[Ss]et\b(?!\.)")


@dataclass
class Footprint:
    """A footprint lists the variables outside the state, and the sources of chance, that nodes can reach."""

    files: frozenset[str]
    """The files of the protocol's own methods."""
    places: dict[str, Place] = field(default_factory=dict)
    """Each name that the nodes' code uses, with the first line that does."""
    read: set[str] = field(default_factory=set)
    """The names whose values reach a result. What only goes into a log or a tally is not among them."""
    variables: list[Variable] = field(default_factory=list)
    """The variables that a node could assign to, or whose values it could edit."""
    attached: set[str] = field(default_factory=set)
    """The underscore names that the code assigns to, other than in a message's own methods."""
    iterators: list[str] = field(default_factory=list)
    """The names of iterators that outlive a call. To read one is to change it."""
    generators: list[Any] = field(default_factory=list)
    """The random generators that the code names, other than `node.rng`."""
    entropy: list[str] = field(default_factory=list)
    """The names that give chance from the operating system."""
    uses_library: bool = False
    """Whether the code uses another library, which may draw or go through a set on its behalf."""
    holds_set: bool = False

    def is_read(self, name: str) -> bool:
        """Say whether a variable's value reaches a result. One that the code does not name may do so."""
        return name in self.read or name not in self.places

    def may_be_read(self, name: str) -> bool:
        """Say whether it does, or else an attribute of that name on a local variable, which may be it."""
        return self.is_read(name) or f".{name}" in self.read

    @property
    def unseeded_draws(self) -> list[Place]:
        """The lines that take chance which no seed can repeat."""
        names = self.entropy if "seed" in self.places else [*self.entropy, UNSEEDED]
        return [self.places[name] for name in names if name in self.places and name in self.read]

    @property
    def may_use_sets(self) -> bool:
        """Whether a node may go through a set, or take a hash. Both differ between processes."""
        names = ("set", "frozenset", "hash", "keys", "items")
        return self.holds_set or self.uses_library or any(name in self.places for name in names)

    @property
    def has_breakpoint(self) -> bool:
        return "breakpoint" in self.places or "set_trace" in self.places


def footprint_of(protocol: AnyProtocol) -> Footprint:
    return _Walk(protocol).finish()


class _Walk:
    """The walk takes turns at visiting values, and at following the attributes that their code names."""

    def __init__(self, protocol: AnyProtocol) -> None:
        self._found = Footprint(files_of(type(protocol)))
        self._protocol = protocol
        self._all_on_self = Variable("self", {"self": vars(protocol)}, "self")
        names = (*NODE_METHODS, *HANDLERS, "State") if isinstance(protocol, Reactive) else NODE_METHODS
        self._pending = deque((getattr(protocol, name), name) for name in names)
        self._visited: dict[int, object] = {}
        self._followed: dict[tuple[int, str, bool], object] = {}
        self._owners: list[Any] = []
        """The objects, classes and modules whose attributes the code may use."""
        self._sources: defaultdict[str, set[str]] = defaultdict(set)
        self._understood = {*_PRINTING, *EDITING}
        """The functions of which it is known what they affect. A call of any other may affect the result."""
        self._assigned: set[str] = set()
        self._methods_of_messages: list[Any] = []

    def finish(self) -> Footprint:
        while self._pending and len(self._visited) < MOST_VISITS:
            self._visit(*self._pending.popleft())
            if not self._pending or len(self._visited) == MOST_VISITS:
                self._found.read = self._names_read()
                for owner in self._owners:
                    self._follow_attributes(owner)
        return self._found

    def _names_read(self) -> set[str]:
        """Give all the names whose values can flow into a result, by any number of steps."""
        calls = [name for name in self._sources if name.endswith("()")]
        found = [RESULT, *(call for call in calls if call.removesuffix("()") not in self._understood)]
        known = set(found)
        for each in found:  # the list grows during the loop
            new = self._sources[each.removeprefix(".")] - known
            found += new
            known |= new
        return known

    def _visit(self, value: Any, name: str) -> None:
        """Follow a value that the code can reach under a name."""
        self._found.holds_set |= isinstance(value, set | frozenset)
        if id(value) in self._visited or is_frozen(value):
            return
        self._visited[id(value)] = value
        if is_entropy(value):
            self._found.entropy.append(name)
        elif is_generator(value):
            self._found.generators.append(value)
        elif isinstance(value, Iterator) and not hasattr(value, "write"):
            self._found.iterators.append(name)
        elif not self._is_authors(value):
            self._found.uses_library |= _module_of(value).partition(".")[0] not in _KNOWN_PACKAGES
            self._owners += [value] if isinstance(value, ModuleType) or is_plain_object(value) else []
        elif isinstance(value, FunctionType):
            self._visit_function(value)
        elif isinstance(value, type):
            self._visit_class(value)
        else:
            self._owners.append(value)
            self._pending.append((type(value), name))
        self._pending += [(part, name) for part in _parts_of(value)]

    def _is_authors(self, value: Any) -> bool:
        """Say whether a function, a class, a module or an object's class is the author's own."""
        if isinstance(value, FunctionType):
            return is_authors(value.__code__.co_filename, self._found.files)
        name = _module_of(value)
        file = getattr(sys.modules.get(name), "__file__", None)
        return (
            is_authors(file, self._found.files)
            if file
            else name.partition(".")[0] not in sys.stdlib_module_names
        )

    def _visit_function(self, function: FunctionType) -> None:
        code = function.__code__
        parameters = code.co_varnames[: code.co_argcount]
        defaults = dict(zip(parameters[::-1], (function.__defaults__ or ())[::-1], strict=False))
        defaults.update(function.__kwdefaults__ or {})
        shared_defaults = frozenset(name for name, value in defaults.items() if not is_frozen(value))
        reading = read_code(code, code.co_filename, shared_defaults)
        self._owners.append(function)
        self._assigned |= reading.assigned
        if function not in self._methods_of_messages:
            self._found.attached.update(
                name for name in reading.assigned - reading.variables if name[0] == "_"
            )
        for name, sources in reading.sources.items():
            self._sources[name] |= sources
        self._understood.add(code.co_name)
        for name in reading.affected:
            self._sources[name].add(f"{code.co_name}()")

        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        for name, line in reading.lines.items():
            self._found.places.setdefault(name, Place(code.co_filename, line))
            if name in cells:
                self._follow(Variable(name, cells[name], "cell_contents"), name in reading.assigned)
            elif name in reading.variables:
                namespace = defaults if name in shared_defaults else function.__globals__
                self._follow(Variable(name, namespace, name), name in reading.assigned)
        for module in reading.imports:
            self._found.uses_library |= module not in sys.modules  # nothing is known of it yet
            self._pending += [(sys.modules.get(name), name) for name in (module, module.partition(".")[0])]

    def _visit_class(self, kind: type) -> None:
        self._owners.append(kind)
        self._pending += [(base, "") for base in kind.__bases__]
        if issubclass(kind, Protocol):
            return
        # Python and pydantic call these without their being named.
        members = [member for name, member in vars(kind).items() if not name.startswith("__annotate")]
        methods = [
            part for each in members if isinstance(each, _METHODS) for part in (each, *_parts_of(each))
        ]
        self._pending += [(method, "") for method in methods]
        if issubclass(kind, BaseModel):
            self._methods_of_messages += methods
            for name, each in kind.model_fields.items():
                self._found.holds_set |= bool(_SET_TYPE.search(str(each.annotation)))
                self._pending.append((each.default_factory, name))

    def _follow_attributes(self, owner: Any) -> None:
        """Follow each attribute of an owner that the code names, or may get to without naming it."""
        if isinstance(owner, ModuleType) and not self._is_authors(owner):  # it may lead to a generator
            for name in sorted(
                self._found.read & (attributes_of(owner) | {"random"})
            ):  # numpy's comes when asked
                value = getattr(owner, name, None)
                if id(value) not in self._visited and not is_frozen(value):
                    self._pending.append((value, name))
            return
        names = attributes_of(owner)
        if UNNAMED not in self._found.read or isinstance(owner, ModuleType):
            names &= self._found.places.keys()
        elif owner is self._protocol:
            self._follow(self._all_on_self, is_assigned=False)
        if owner is self._protocol or (isinstance(owner, type) and issubclass(owner, Protocol)):
            names = names.difference(JUDGES)
        for name in sorted(names | self._assigned):
            if not name.startswith("__"):
                self._follow(Variable(name, owner, name), name in self._assigned)

    def _follow(self, variable: Variable, is_assigned: bool) -> None:
        """Follow a variable's value, and keep the variable if a node could change it."""
        key = id(variable.owner), variable.key, is_assigned
        if key in self._followed:
            return
        self._followed[key] = variable  # this keeps its owner alive, and so its id its own
        value = variable.get()
        if value is not self._protocol and (is_assigned or is_editable(value)):
            self._found.variables.append(variable)
        if type(value) is not count:  # a snapshot can put this one iterator back
            self._pending.append((value, variable.name))


def _module_of(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    named = value if isinstance(value, type | FunctionType | BuiltinFunctionType) else type(value)
    return str(named.__module__ or "builtins")


def _parts_of(value: Any) -> list[Any]:
    """Give the functions and objects to which a wrapper or a table may pass a call on."""
    match value:
        case MethodType():
            return [value.__func__, value.__self__]
        case BuiltinFunctionType() | partial():
            return wrapped_by(value)
        case property():
            return [value.fget, value.fset]
        case cached_property():
            return [value.func]
        case dict() | list() | tuple():
            return list(islice(value.values() if isinstance(value, dict) else value, _MOST_MEMBERS))
        case type() | ModuleType():
            return []
    return [value.__wrapped__] if hasattr(type(value), "__get__") and hasattr(value, "__wrapped__") else []
