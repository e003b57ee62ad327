"""Turns an exception in a protocol into a message that shows its author's own line."""

import inspect
import linecache
import os
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError

from sccagents.agents.agent import Misuse
from sccagents.errors import ProtocolError, visible

_NOT_THEIRS = (
    str(Path(__file__).parents[1]) + os.sep,
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    "<frozen",
)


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
    if not (place := _place(error, protocol)):
        return visible(what)
    file, line = place
    return (
        f"{visible(what)}\n  {visible(file)}, line {line}: {visible(linecache.getline(file, line).strip())}"
    )


def _place(error: BaseException, protocol: type | None) -> tuple[str, int] | None:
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
