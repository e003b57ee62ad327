"""Turns an exception in a protocol into a message that shows its author's own line."""

import inspect
import linecache
import os
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from sccagents.errors import ProtocolError, visible

_NOT_THEIRS = (
    str(Path(__file__).parents[1]) + os.sep,
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    "<frozen",
)


class Misuse(Exception):
    """A protocol's method gave back something that the interface does not allow."""

    def __init__(self, method: str, message: str) -> None:
        super().__init__(f"`{method}` {message}")
        self.method = method


def type_words(value: object) -> str:
    return "None" if value is None else f"a value of type {type(value).__name__}"


def place_words(file: str, line: int) -> str:
    return f"{visible(file)}, line {line}: {visible(linecache.getline(file, line).strip())}"


def describe(error: BaseException, protocol: type | None = None) -> str:
    """The error in one line, then the file, line and code that raised it."""
    if isinstance(error, ValidationError) and error.errors()[0]["type"] == "frozen_instance":
        field = error.errors()[0]["loc"][0]
        what = f"a {error.title} cannot be changed. Return a new one, as in {error.title}({field}=...)"
    elif isinstance(error, TypeError) and str(error).startswith("BaseModel.__init__() takes"):
        what = "a Message takes its fields by name, as in Best(y=1)"
    elif isinstance(error, ValidationError):
        causes = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors()[:3])
        what = f"{error.title} was given wrong fields ({'; '.join(causes)})"
    elif isinstance(error, Misuse):
        what = str(error)
    else:
        what = (
            f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}".removesuffix(
                ": "
            )
        )
    place = place_of(error, protocol)
    return f"{visible(what)}\n  {place_words(*place)}" if place else visible(what)


def place_of(error: BaseException, protocol: type | None) -> tuple[str, int] | None:
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return error.filename, error.lineno
    methods = {name: method.__code__ for name, method in inspect.getmembers(protocol, inspect.isfunction)}
    if isinstance(error, Misuse) and error.method in methods:
        return methods[error.method].co_filename, methods[error.method].co_firstlineno
    # An installed protocol lives among the libraries, but its lines are still its author's.
    installed = {methods[name].co_filename for name in ("start", "step") if name in methods}
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.lineno and (frame.filename in installed or not frame.filename.startswith(_NOT_THEIRS)):
            return frame.filename, frame.lineno
    return None


def blame(error: BaseException, protocol: type, where: str) -> ProtocolError:
    name = getattr(protocol, "name", protocol.__name__)
    failure = ProtocolError(f"protocol {visible(str(name))} failed {where}: {describe(error, protocol)}")
    failure.__cause__ = error
    return failure


@contextmanager
def blaming(protocol: type, where: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise blame(error, protocol, where) from error


def holds(protocol: object, method: str, *arguments: object) -> bool:
    """The answer of `verify` or `invariant`."""
    with blaming(type(protocol), f"in `{method}`"):
        if not isinstance(said := getattr(protocol, method)(*arguments), bool | np.bool_):
            raise Misuse(method, f"returned {type_words(said)}. Return True or False")
    return bool(said)
