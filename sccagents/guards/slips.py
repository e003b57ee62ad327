"""Reads a protocol's source for the slips that raise no error, and names their lines."""

import ast
import difflib
import inspect
import textwrap
from collections.abc import Iterator, Set
from functools import lru_cache
from typing import NamedTuple, cast, get_origin

from sccagents.guards.blame import place_words
from sccagents.protocols.interface import Message, Protocol

_AT_THE_NODE = ("start", "step", "send", "halted")
_EDITS = {"add", "append", "appendleft", "clear", "discard", "extend", "insert", "pop", "popleft", "remove"}
_EDITS |= {"setdefault", "update"}
_OTHER_NAMES = {
    **dict.fromkeys(["halt", "halts", "is_halted", "done", "stop", "stopped", "terminated"], "halted"),
    **{"check": "verify", "params": "parameters", "tol": "tolerance"},
}


class _Method(NamedTuple):
    tree: ast.AST
    file: str
    offset: int
    set_fields: set[str]
    """The fields, of the messages beside it, that hold a set with no order."""

    def at(self, node: ast.AST) -> str:
        return place_words(self.file, self.offset + getattr(node, "lineno", 1))


@lru_cache(maxsize=64)
def slips(protocol: type) -> tuple[str, ...]:
    own = {
        name: value
        for base in reversed(protocol.__mro__)
        if base.__module__.partition(".")[0] not in ("sccagents", "abc", "typing", "builtins")
        for name, value in vars(base).items()
    }
    methods = {name: method for name, value in own.items() if (method := _parsed(value))}
    found = list(_near_misses(protocol, own, methods))
    reached = [name for name in _AT_THE_NODE if name in methods]
    for name in reached:
        reached += sorted(_named_in(methods[name]) & methods.keys() - set(reached))
    for search in (_memory_on_self, _draws_from_sets):
        found += [slip for name in reached for slip in search(methods[name])][:1]
    return tuple(found)


def _parsed(function: object) -> _Method | None:
    if not inspect.isfunction(function):
        return None
    try:
        lines, first = inspect.getsourcelines(function)
        tree = ast.parse(textwrap.dedent("".join(lines))).body[0]
    except (OSError, SyntaxError):
        return None
    set_fields = {
        name
        for model in function.__globals__.values()
        if inspect.isclass(model) and Message in getattr(model, "__mro__", ())
        for name, field in cast(type[Message], model).model_fields.items()
        if (get_origin(field.annotation) or field.annotation) in (set, frozenset, Set)
    }
    return _Method(tree, function.__code__.co_filename, first - 1, set_fields)


def _named_in(method: _Method) -> set[str]:
    return {node.attr for node in ast.walk(method.tree) if isinstance(node, ast.Attribute)}


def _near_misses(protocol: type, own: dict[str, object], methods: dict[str, _Method]) -> Iterator[str]:
    known = [name for name in dir(Protocol) if not name.startswith("_")]
    used = {*known, *(name for method in methods.values() for name in _named_in(method))}
    for name in own:
        if name in used or name.startswith("_"):
            continue
        close = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8)
        meant = _OTHER_NAMES.get(name, close[0] if close else None)
        if meant and meant not in own:
            place = methods[name].at(methods[name].tree) if name in methods else _assignment(protocol, name)
            yield f"Nothing uses `{name}`. Did you mean `{meant}`?{place and f' {place}'}"


def _assignment(protocol: type, name: str) -> str:
    """The line of a class attribute."""
    owner = next(base for base in protocol.__mro__ if name in vars(base))
    try:
        (lines, first), file = inspect.getsourcelines(owner), inspect.getfile(owner)
    except (OSError, TypeError):
        return ""
    found = (number for number, line in enumerate(lines, first) if line.lstrip().startswith(name))
    return place_words(file, next(found, first))


def _is_on_self(node: ast.AST) -> bool:
    """Whether this is `self.a`, `self.a[b]`, `self.a.b` and so on."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        if isinstance(node := node.value, ast.Name) and node.id == "self":
            return True
    return False


def _memory_on_self(method: _Method) -> Iterator[str]:
    for node in ast.walk(method.tree):
        stored = isinstance(getattr(node, "ctx", None), ast.Store) and _is_on_self(node)
        called = node.func if isinstance(node, ast.Call) else None
        if stored or (
            isinstance(called, ast.Attribute) and called.attr in _EDITS and _is_on_self(called.value)
        ):
            yield (
                "All nodes share `self`, so what is kept there needs no message, and is unseen by the test "
                f"for settling. Keep it in the state. {method.at(node)}"
            )


def _draws_from_sets(method: _Method) -> Iterator[str]:
    def unordered(node: ast.AST) -> bool:
        match node:
            case ast.Call(func=ast.Name("list" | "tuple"), args=[inner]) | ast.BinOp(left=inner):
                return unordered(inner)
            case ast.ListComp(generators=[first, *_]):
                return unordered(first.iter)
            case ast.Set() | ast.SetComp() | ast.Call(func=ast.Name("set" | "frozenset")):
                return True
        return isinstance(node, ast.Attribute) and node.attr in method.set_fields

    for node in ast.walk(method.tree):
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Attribute(attr="rng")), args=[drawn, *_]):
                if unordered(drawn):
                    yield (
                        "A set's order differs from one run to the next, so this draw cannot be repeated. "
                        f"Draw from sorted(...). {method.at(node)}"
                    )
