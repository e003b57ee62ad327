"""This module reads a protocol's `step`, or its handlers, from its source, for the rule's panel."""

import ast
import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sccagents.errors import visible
from sccagents.protocols.reactive import HANDLERS, Reactive

_STEP_COMMENT = re.compile(r"#\s*(Step \d+)\b")


class RuleLine(NamedTuple):
    """One line of a method."""

    number: int
    code: str
    sets: str | None
    """The name that gets its value in this line, if no other line of the method gives it one."""
    step: str | None
    """The label in the line's comment, such as "Step 2"."""


class Method(NamedTuple):
    """One method, and where it stands."""

    place: str
    lines: list[RuleLine]


@lru_cache(maxsize=64)
def rule_of(protocol: type) -> list[Method]:
    """Give the protocol's `step`, or its handlers."""
    names = ("step", *HANDLERS) if issubclass(protocol, Reactive) else ("step",)
    return [method for name in names for method in _versions_of(name, protocol)]


def _versions_of(method: str, protocol: type) -> list[Method]:
    """Give a method of the protocol, and then each inherited one that it calls. Without source, give none."""
    methods = []
    names_set_later: set[str] = set()
    for owner in protocol.__mro__:
        if owner is Reactive:
            break
        if method not in vars(owner):
            continue
        try:
            function = inspect.unwrap(vars(owner)[method])
            source, first_number = inspect.getsourcelines(function)
            code = textwrap.dedent("".join(source))
            names = _names_by_line(ast.parse(code)) if method == "step" else {}
        except (OSError, TypeError, SyntaxError):
            break
        lines = []
        for offset, line in enumerate(code.rstrip().split("\n")):
            name = names.get(offset + 1)
            comment = _STEP_COMMENT.search(line)
            step = comment[1] if comment else None
            sets = None if name in names_set_later else name
            lines.append(RuleLine(first_number + offset, visible(line.expandtabs(4)), sets, step))
        names_set_later.update(names.values())
        file = Path(function.__code__.co_filename).name
        methods.append(Method(visible(f"{owner.__name__}.{method} in {file}"), lines))
        if f"super().{method}(" not in code:
            break
    return methods


def _names_by_line(method: ast.AST) -> dict[int, str]:
    """Find the names that get a value in just one statement, by the last line of that statement."""
    lines_by_name = defaultdict(list)
    for name, line in _assignments(method):
        lines_by_name[name].append(line)
    return {lines[0]: name for name, lines in lines_by_name.items() if len(lines) == 1}


def _assignments(method: ast.AST) -> Iterator[tuple[str, int]]:
    """Give each name that a statement assigns, and each keyword of a returned call that computes a value."""
    for statement in ast.walk(method):
        if isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            for target in targets:
                if isinstance(target, ast.Name):
                    yield target.id, statement.end_lineno or statement.lineno
        elif isinstance(statement, ast.Return) and isinstance(statement.value, ast.Call):
            for keyword in statement.value.keywords:
                if keyword.arg and not isinstance(keyword.value, ast.Name | ast.Attribute):
                    yield keyword.arg, keyword.end_lineno or keyword.lineno
