"""This module reads a protocol's source for mistakes that raise no error, and names their lines."""

import ast
import difflib
import inspect
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from typing import Any, NamedTuple, cast, get_origin

from sccagents.guards.blame import place_in_class, place_words
from sccagents.guards.code_reading import syntax_of
from sccagents.protocols.interface import Message, Protocol
from sccagents.protocols.reactive import Reactive

_LIBRARY_PACKAGES = ("sccagents", "abc", "typing", "builtins")
_SYNONYMS = {
    **dict.fromkeys(["halt", "halts", "is_halted", "done", "stop", "stopped", "terminated"], "halted"),
    **dict.fromkeys(["on_receive", "on_recv", "on_msg", "receive", "handle"], "on_message"),
    **dict.fromkeys(["on_init", "on_begin"], "on_start"),
    **dict.fromkeys(["on_tick", "on_timer", "on_timeout", "on_round"], "on_step"),
    "check": "verify",
    "params": "parameters",
    "tol": "tolerance",
}
"""Names that an author may have guessed, each with the name that the interface uses."""


class _Method(NamedTuple):
    """The parsed source of one method of a protocol."""

    tree: ast.FunctionDef
    file: str
    namespace: Mapping[str, Any]

    def place_of(self, syntax: ast.stmt | ast.expr) -> str:
        """Name and quote the line on which a part of the method stands."""
        return place_words(self.file, syntax.lineno)


@lru_cache(maxsize=64)
def lint(protocol: type, judge: type) -> tuple[str, ...]:
    """Warn of each near miss, of the first draw from a set, and of each test that a judge forgets."""
    warnings = [warning for kind in dict.fromkeys([protocol, judge]) for warning in _near_misses(kind)]
    warnings += [warning for method in _methods(protocol).values() for warning in _draws_from_sets(method)][
        :1
    ]
    judges = _methods(judge)
    for name in ("verify", "invariant"):
        warnings += _forgotten_tests(judges[name]) if name in judges else ()
    return tuple(warnings)


def _authors_attributes(protocol: type) -> dict[str, object]:
    """Give the class attributes that the author wrote, in the protocol and in its bases."""
    attributes: dict[str, object] = {}
    for base in reversed(protocol.__mro__):
        if base.__module__.partition(".")[0] not in _LIBRARY_PACKAGES:
            attributes.update(vars(base))
    return attributes


def _methods(protocol: type) -> dict[str, _Method]:
    """Give the author's methods whose source can be read, by their names."""
    methods = {}
    for name, value in _authors_attributes(protocol).items():
        function = inspect.unwrap(value) if inspect.isfunction(value) else None
        tree = syntax_of(function.__code__) if inspect.isfunction(function) else None
        if function and tree:
            methods[name] = _Method(tree, function.__code__.co_filename, function.__globals__)
    return methods


def _near_misses(protocol: type) -> Iterator[str]:
    """Warn of each unused attribute whose name is close to a name of the interface."""
    attributes = _authors_attributes(protocol)
    methods = _methods(protocol)
    interface = [
        name
        for name in dir(Reactive if issubclass(protocol, Reactive) else Protocol)
        if not name.startswith("_")
    ]
    used = set(interface)
    for method in methods.values():
        used.update(syntax.attr for syntax in ast.walk(method.tree) if isinstance(syntax, ast.Attribute))
    for name in attributes:
        if name in used or name.startswith("_"):
            continue
        similar = difflib.get_close_matches(name.lower(), interface, n=1, cutoff=0.8)
        meant = _SYNONYMS.get(name, similar[0] if similar else None)
        if meant not in interface or meant in attributes:
            continue
        owner = next(base for base in protocol.__mro__ if name in vars(base))
        warning = f"Nothing uses `{name}`. Did you mean `{meant}`?"
        if name in methods:
            yield f"{warning} {methods[name].place_of(methods[name].tree)}"
        else:
            place = place_in_class(owner, name)
            yield f"{warning} {place_words(*place)}" if place else warning


def _set_fields(namespace: Mapping[str, Any]) -> set[str]:
    """Name the fields that are declared as sets, in all the message classes of a module."""
    names = set()
    for value in namespace.values():
        if inspect.isclass(value) and Message in getattr(value, "__mro__", ()):
            for name, field in cast(type[Message], value).model_fields.items():
                if (get_origin(field.annotation) or field.annotation) in (set, frozenset, Set):
                    names.add(name)
    return names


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
                if _has_order_of_a_set(population, _set_fields(method.namespace)):
                    yield (
                        "A set's order differs from one run to the next, so this draw cannot be repeated. "
                        f"Draw from sorted(...). {method.place_of(syntax)}"
                    )


def _is_test(syntax: ast.expr) -> bool:
    """Say whether an expression is True or False by its looks."""
    match syntax:
        case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Constant(bool()):
            return True
        case ast.BoolOp(values=operands):
            return any(map(_is_test, operands))
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
            return name in ("all", "any", "allclose") or name.startswith("is")
    return False


def _forgotten_tests(method: _Method) -> Iterator[str]:
    """Warn of each test that a judge works out, and then neither returns nor asserts."""
    assignments: dict[str, list[ast.stmt]] = {}
    tests: dict[str, ast.stmt] = {}
    for syntax in ast.walk(method.tree):
        match syntax:
            case ast.Assign([ast.Name(name)], value) | ast.AugAssign(ast.Name(name), _, value):
                assignments.setdefault(name, []).append(syntax)
                if name[0] != "_" and (_is_test(value) or syntax is method.tree.body[-1]):
                    tests.setdefault(name, syntax)
            case ast.Expr(value) if _is_test(value):
                yield f"This test is never used. Put `assert` before it. {method.place_of(syntax)}"
    for name, statement in tests.items():
        if _count_uses(name, method.tree) == sum(_count_uses(name, each) for each in assignments[name]):
            yield f"`{name}` is never used. Did you mean to return it? {method.place_of(statement)}"


def _count_uses(name: str, tree: ast.AST) -> int:
    return sum(isinstance(syntax, ast.Name) and syntax.id == name for syntax in ast.walk(tree))
