"""This module reads a protocol's source for mistakes that raise no error, and names their lines."""

import ast
import difflib
import inspect
import textwrap
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from typing import Any, NamedTuple, cast, get_origin

from sccagents.guards.blame import place_words
from sccagents.protocols.interface import Message, Protocol

_NODE_METHODS = ("start", "step", "send", "halted")
_LIBRARY_PACKAGES = ("sccagents", "abc", "typing", "builtins")
_EDITING_METHODS = {
    *("add", "append", "appendleft", "extend", "insert", "setdefault", "update"),
    *("clear", "discard", "pop", "popleft", "remove"),
}
_SYNONYMS = {
    **dict.fromkeys(["halt", "halts", "is_halted", "done", "stop", "stopped", "terminated"], "halted"),
    "check": "verify",
    "params": "parameters",
    "tol": "tolerance",
}
"""Names that an author may have guessed, each with the name that the interface uses."""


class _Method(NamedTuple):
    """The parsed source of one method of a protocol."""

    tree: ast.AST
    file: str
    lines_before: int
    set_fields: set[str]
    """The fields that hold a set with no order, in the messages that the method's module knows."""

    def place_of(self, syntax: ast.AST) -> str:
        """Name and quote the line on which a part of the method stands."""
        return place_words(self.file, self.lines_before + getattr(syntax, "lineno", 1))

    def attributes_used(self) -> set[str]:
        return {syntax.attr for syntax in ast.walk(self.tree) if isinstance(syntax, ast.Attribute)}


@lru_cache(maxsize=64)
def lint(protocol: type) -> tuple[str, ...]:
    """Warn of each near miss, of the first memory on `self`, and of the first draw from a set."""
    attributes = _authors_attributes(protocol)
    methods = {}
    for name, value in attributes.items():
        method = _parse(value)
        if method:
            methods[name] = method
    warnings = list(_near_misses(protocol, attributes, methods))
    run_by_nodes = _methods_run_by_nodes(methods)
    for rule in (_memory_on_self, _draws_from_sets):
        found = [warning for method in run_by_nodes for warning in rule(method)]
        warnings += found[:1]
    return tuple(warnings)


def _authors_attributes(protocol: type) -> dict[str, object]:
    """Give the class attributes that the author wrote, in the protocol and in its bases."""
    attributes: dict[str, object] = {}
    for base in reversed(protocol.__mro__):
        if base.__module__.partition(".")[0] not in _LIBRARY_PACKAGES:
            attributes.update(vars(base))
    return attributes


def _parse(function: object) -> _Method | None:
    """Parse a method. Give None for any other attribute, and for a method whose source cannot be read."""
    if not inspect.isfunction(function):
        return None
    try:
        lines, first_line = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
    except (OSError, SyntaxError):
        return None
    return _Method(tree, function.__code__.co_filename, first_line - 1, _set_fields(function.__globals__))


def _set_fields(namespace: Mapping[str, Any]) -> set[str]:
    """Name the fields that are declared as sets, in all the message classes of a module."""
    names = set()
    for value in namespace.values():
        if inspect.isclass(value) and Message in getattr(value, "__mro__", ()):
            for name, field in cast(type[Message], value).model_fields.items():
                if (get_origin(field.annotation) or field.annotation) in (set, frozenset, Set):
                    names.add(name)
    return names


def _methods_run_by_nodes(methods: dict[str, _Method]) -> list[_Method]:
    """List the methods that a node calls, and those that they call in turn. The judges are not among them."""
    reached = [name for name in _NODE_METHODS if name in methods]
    for name in reached:  # the list grows during the loop
        called = methods[name].attributes_used() & methods.keys()
        reached += sorted(called - set(reached))
    return [methods[name] for name in reached]


def _near_misses(protocol: type, attributes: dict[str, object], methods: dict[str, _Method]) -> Iterator[str]:
    """Warn of each unused attribute whose name is close to a name of the interface."""
    interface = [name for name in dir(Protocol) if not name.startswith("_")]
    used = set(interface)
    for method in methods.values():
        used |= method.attributes_used()
    for name in attributes:
        if name in used or name.startswith("_"):
            continue
        similar = difflib.get_close_matches(name.lower(), interface, n=1, cutoff=0.8)
        meant = _SYNONYMS.get(name, similar[0] if similar else None)
        if not meant or meant in attributes:
            continue
        place: str | None
        if name in methods:
            place = methods[name].place_of(methods[name].tree)
        else:
            place = _place_of_assignment(protocol, name)
        warning = f"Nothing uses `{name}`. Did you mean `{meant}`?"
        yield f"{warning} {place}" if place else warning


def _place_of_assignment(protocol: type, name: str) -> str | None:
    """Name and quote the line that sets a class attribute, if the source of its class can be read."""
    owner = next(base for base in protocol.__mro__ if name in vars(base))
    try:
        lines, first_line = inspect.getsourcelines(owner)
        file = inspect.getfile(owner)
    except (OSError, TypeError):
        return None
    matches = (number for number, line in enumerate(lines, first_line) if line.lstrip().startswith(name))
    return place_words(file, next(matches, first_line))


def _is_on_self(syntax: ast.AST) -> bool:
    """Say whether an expression is `self.a`, `self.a[b]`, `self.a.b` or the like."""
    while isinstance(syntax, ast.Attribute | ast.Subscript):
        syntax = syntax.value
        if isinstance(syntax, ast.Name) and syntax.id == "self":
            return True
    return False


def _writes_to_self(syntax: ast.AST) -> bool:
    """Say whether this is an assignment to something on `self`, or a call that edits something there."""
    match syntax:
        case ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
            return _is_on_self(syntax)
        case ast.Call(func=ast.Attribute(value=owner, attr=method)):
            return method in _EDITING_METHODS and _is_on_self(owner)
    return False


def _tables_asked(tree: ast.AST) -> set[str]:
    """Give the tables that are asked whether they hold a key. The purity check tells if they are caches."""
    tables = set()
    for syntax in ast.walk(tree):
        match syntax:
            case ast.Compare(ops=[ast.In() | ast.NotIn()], comparators=[table]) | ast.Attribute(table, "get"):
                tables.add(ast.unparse(table))
    return tables


def _memory_on_self(method: _Method) -> Iterator[str]:
    """Warn of each place at which a method keeps something on `self`, other than in a memo."""
    memos = _tables_asked(method.tree)
    for syntax in ast.walk(method.tree):
        fills_memo = isinstance(syntax, ast.Subscript) and ast.unparse(syntax.value) in memos
        if _writes_to_self(syntax) and not fills_memo:
            yield (
                "All nodes share `self`, so what is kept there needs no message, and is unseen by the test "
                f"for settling. Keep it in the state. {method.place_of(syntax)}"
            )


def _has_order_of_a_set(syntax: ast.AST, set_fields: set[str]) -> bool:
    """Say whether an expression is a set, or a sequence that was made from a set without sorting."""
    match syntax:
        case ast.Call(func=ast.Name("list" | "tuple"), args=[inner]) | ast.BinOp(left=inner):
            return _has_order_of_a_set(inner, set_fields)
        case ast.ListComp(generators=[first, *_]):
            return _has_order_of_a_set(first.iter, set_fields)
        case ast.Set() | ast.SetComp() | ast.Call(func=ast.Name("set" | "frozenset")):
            return True
    return isinstance(syntax, ast.Attribute) and syntax.attr in set_fields


def _draws_from_sets(method: _Method) -> Iterator[str]:
    """Warn of each call to `node.rng` that draws from a set."""
    for syntax in ast.walk(method.tree):
        match syntax:
            case ast.Call(func=ast.Attribute(value=ast.Attribute(attr="rng")), args=[population, *_]):
                if _has_order_of_a_set(population, method.set_fields):
                    yield (
                        "A set's order differs from one run to the next, so this draw cannot be repeated. "
                        f"Draw from sorted(...). {method.place_of(syntax)}"
                    )
