"""Reads and evaluates a sweep's `laws`, which say what theory predicts for the mean of a column.

A law is arithmetic on keys and columns. It has Python's syntax, but it is never run as code.
"""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from sccagents.errors import quoted
from sccagents.scenario.loader import Draft

_MOST_CHARACTERS = 300
_EXAMPLE = "laws: {consensus_time: (graph.n - 1) / (1 - network.loss)}"
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "min": min,
    "max": max,
}

Lookup = Callable[[str], Any]
"""A lookup gives the value of a key or a column by its name. For an unknown name it raises `KeyError`."""
Formula = Callable[[Lookup], Any]


@dataclass(frozen=True)
class Law:
    """A formula as it was typed. It stays text, since a sweep travels to its workers."""

    text: str

    def formula(self) -> Formula:
        """Translate the text. Raise a `SyntaxError` or a `ValueError` if it is no plain arithmetic."""
        if len(self.text) > _MOST_CHARACTERS:
            raise ValueError(self.text)
        with warnings.catch_warnings(action="ignore"):
            return _translated(ast.parse(" ".join(self.text.split()), mode="eval").body)


def value_of(formula: Formula, lookup: Lookup) -> float | None:
    """Evaluate a formula. Give None where it has no value, as where it divides by 0 or a cell is empty."""
    try:
        return float(formula(lookup))
    except (ArithmeticError, TypeError, ValueError):
        return None


def read_laws(draft: Draft) -> Iterator[tuple[str, Law]]:
    """Check the key `laws`, and yield each column that has a law, with that law."""
    given = draft.get("laws") or {}
    if not isinstance(given, dict):
        raise draft.origin.error(("laws",), f"`laws` takes a formula for each column, as in {_EXAMPLE}")
    for column, text in given.items():
        law = Law(text if isinstance(text, str) else "")
        try:
            law.formula()
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            parts = f"numbers, keys, columns, + - * / // **, {', '.join(_FUNCTIONS)}, and `A if KEY else B`"
            raise draft.origin.error(
                ("laws", column), f"{quoted(text)} is no formula. Use {parts}."
            ) from None
        yield column, law


def _translated(syntax: ast.expr) -> Formula:
    match syntax:
        case ast.Constant(int() | float() as number):
            return lambda lookup: number
        case ast.Name() | ast.Attribute() if ast.unparse(syntax).replace(".", "_").isidentifier():
            name = ast.unparse(syntax)
            return lambda lookup: lookup(name)
        case ast.IfExp():
            test, then, otherwise = map(_translated, (syntax.test, syntax.body, syntax.orelse))
            return lambda lookup: then(lookup) if test(lookup) else otherwise(lookup)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _applied(_OPERATORS[type(sign)], [left, right])
        case ast.UnaryOp(prefix, operand) if type(prefix) in _OPERATORS:
            return _applied(_OPERATORS[type(prefix)], [operand])
        case ast.Call(ast.Name(function), arguments, []) if function in _FUNCTIONS:
            return _applied(_FUNCTIONS[function], arguments)
    raise ValueError(ast.unparse(syntax))


def _applied(function: Callable[..., float], arguments: list[ast.expr]) -> Formula:
    parts = list(map(_translated, arguments))
    return lambda lookup: function(*(float(part(lookup)) for part in parts))
