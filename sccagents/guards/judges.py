"""This module calls a protocol's judges: `verify`, `invariant`, `expected` and `diameter`.

A run may be judged by another protocol than its own, such as a teacher's solution. That judge travels with
the protocol object, to copies and to workers alike, and `judge_of` finds it.
"""

import copy
import dis
import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from types import CodeType

import numpy as np

from sccagents.errors import quoted, visible
from sccagents.guards.blame import Misuse, blame, place_of, type_words
from sccagents.protocols.interface import AnyProtocol, Message

_JUDGE = "sccagents judge"
"""The judge's key among the protocol object's attributes. It is no identifier, so it clashes with none."""


class Rejection(Exception):
    """A judge finds the states wrong, and its message says why."""


def judged_by(protocol: AnyProtocol, judge: AnyProtocol) -> AnyProtocol:
    """Give a copy of the protocol whose runs are judged by the other's judges and declarations."""
    judged = copy.copy(protocol)
    vars(judged)[_JUDGE] = judge
    return judged


def judge_of(protocol: AnyProtocol) -> AnyProtocol:
    """Give the protocol whose judges and declarations count. Usually that is the protocol itself."""
    judge: AnyProtocol = vars(protocol).get(_JUDGE, protocol)
    return judge


@contextmanager
def judging(protocol: AnyProtocol, where: str) -> Iterator[None]:
    """Turn an exception in the judge's code into a `ProtocolError`.

    If another protocol is the judge and it misses a field of a state, that is a `Rejection` instead.
    """
    judge = judge_of(protocol)
    try:
        yield
    except Rejection:
        raise
    except (Exception, SystemExit) as error:
        if judge is not protocol and isinstance(error, AttributeError) and isinstance(error.obj, Message):
            raise Rejection(f"the state has no field {quoted(error.name)}, which the judge needs") from None
        raise blame(error, type(judge), where) from error


def demand(protocol: AnyProtocol, method: str, *arguments: object) -> None:
    """Call the judge's `verify` or `invariant`. Raise `Rejection` if that gives False or fails an `assert`.

    The rejection's message is empty if the method only gave False.
    """
    judge = judge_of(protocol)
    function = getattr(judge, method)
    with judging(protocol, f"in `{method}`"):
        try:
            answer = function(*arguments)
        except AssertionError as error:
            raise Rejection(_reason_of(error, judge)) from None
        if answer is None and _has_assert(function):
            return
        if not isinstance(answer, bool | np.bool_):
            raise Misuse(method, f"returned {type_words(answer)}. Return True or False")
        if not answer:
            raise Rejection


def holds(protocol: AnyProtocol, method: str, *arguments: object) -> bool:
    """Say whether the judge's `verify` or `invariant` accepts the states."""
    try:
        demand(protocol, method, *arguments)
    except Rejection:
        return False
    return True


def _reason_of(error: AssertionError, judge: AnyProtocol) -> str:
    """Give the reason and the line of a failed `assert`."""
    reason = visible(str(error)[:300]) or "an assertion failed"
    place = place_of(error, type(judge))
    return f"{reason} ({visible(place.file)}, line {place.line})" if place else reason


@lru_cache(maxsize=64)
def _code_has_assert(code: CodeType) -> bool:
    names = (f"{instruction.opname} {instruction.argrepr}" for instruction in dis.get_instructions(code))
    return any("LOAD_ASSERTION_ERROR" in name or "AssertionError" in name for name in names)


def _has_assert(function: object) -> bool:
    """A method that judges by `assert` need not return anything. Any other has forgotten its `return`."""
    code = getattr(function, "__code__", None)
    return inspect.iscode(code) and _code_has_assert(code)
