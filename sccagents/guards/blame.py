"""This module turns an exception in a protocol into a message that shows its author's own line."""

import inspect
import linecache
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pydantic import ValidationError
from pydantic_core import PydanticSerializationError

from sccagents.errors import ProtocolError, visible, without_addresses
from sccagents.guards.authorship import files_of, is_authors
from sccagents.protocols.interface import Message


class Place(NamedTuple):
    """A place is one line of a source file."""

    file: str
    line: int


class Misuse(Exception):
    """A protocol's method gave back something that the interface does not allow."""

    def __init__(self, method: str, message: str) -> None:
        super().__init__(f"`{method}` {message}")
        self.method = method


def type_words(value: object) -> str:
    """Name the type of a value, for a message that says what a method returned."""
    return "None" if value is None else f"a value of type {type(value).__name__}"


def place_words(file: str, line: int) -> str:
    """Name a line of a file, and quote its code."""
    return f"{visible(file)}, line {line}: {visible(linecache.getline(file, line).strip())}"


def describe(error: BaseException, protocol: type | None = None) -> str:
    """Put an error into one line. A second line gives the file, line and code that raised it, if known."""
    error = _unwrapped(error)
    cause = visible(without_addresses(_cause_of(error)))
    place = place_of(error, protocol)
    decorated = _model_with_dataclass(error)
    if decorated:
        cause = f"{decorated.__name__} is a Message, which needs no decorator. Remove `@dataclass`"
        place = place_in_class(decorated, "@") or place
    return f"{cause}\n  {place_words(place.file, place.line)}" if place else cause


def _unwrapped(error: BaseException) -> BaseException:
    """Give the error that a user's serializer raised, which pydantic wraps in one of its own."""
    while isinstance(error, PydanticSerializationError) and error.__cause__:
        error = error.__cause__
    return error


def _cause_of(error: BaseException) -> str:
    """Say what went wrong. The common mistakes with a `Message` get plainer words than pydantic's."""
    if isinstance(error, ValidationError):
        problems = error.errors()
        if problems[0]["type"] == "frozen_instance":
            field = problems[0]["loc"][0]
            return f"a {error.title} cannot be changed. Return a new one, as in {error.title}({field}=...)"
        causes = []
        for problem in problems[:3]:
            path = ".".join(map(str, problem["loc"]))
            causes.append(f"{path}: {problem['msg']}")
        return f"{error.title} was given wrong fields ({'; '.join(causes)})"
    if isinstance(error, TypeError) and str(error).startswith("BaseModel.__init__() takes"):
        return "a Message takes its fields by name, as in Best(y=1)"
    if isinstance(error, Misuse):
        return str(error)
    if type(error).__name__ == "BdbQuit":
        return "the debugger was quit. Remove `breakpoint()`, or go on from it with c"
    detail = error.msg if isinstance(error, SyntaxError) else error
    return f"{type(error).__name__}: {detail}".removesuffix(": ")


def place_of(error: BaseException, protocol: type | None) -> Place | None:
    """Find the innermost line of the author's own code that led to an error."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return Place(error.filename, error.lineno)
    methods = {name: method.__code__ for name, method in inspect.getmembers(protocol, inspect.isfunction)}
    if isinstance(error, Misuse) and error.method in methods:
        code = methods[error.method]
        return Place(code.co_filename, code.co_firstlineno)
    places = places_of(error, protocol)
    return places[-1] if places else None


def places_of(error: BaseException, protocol: type | None) -> tuple[Place, ...]:
    """List the lines of the author's own code that led to an error, the outermost first."""
    files = files_of(protocol)
    places = (Place(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__))
    return tuple(place for place in places if place.line and is_authors(place.file, files))


def place_in_class(owner: type, opening: str) -> Place | None:
    """Find the line of a class, or of its decorators, that begins with this text, or else its first line."""
    try:
        lines, first_line = inspect.getsourcelines(owner)
        file = inspect.getfile(owner)
    except (OSError, TypeError):
        return None
    matches = (number for number, line in enumerate(lines, first_line) if line.lstrip().startswith(opening))
    return Place(file, next(matches, first_line))


def _model_with_dataclass(error: BaseException) -> type | None:
    """Give the class of a message that an error met, if `@dataclass` has replaced its constructor."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for kind in map(type, frame.f_locals.values()):
            decorator = getattr(kind, "__dataclass_params__", None) if issubclass(kind, Message) else None
            if decorator and decorator.init:
                return kind
    return None


def blame(error: BaseException, protocol: type, where: str) -> ProtocolError:
    """Make the error that users see. `where` follows the word "failed", as in "in `verify`"."""
    name = getattr(protocol, "name", protocol.__name__)
    failure = ProtocolError(f"protocol {visible(str(name))} failed {where}: {describe(error, protocol)}")
    failure.__cause__ = error
    return failure


@contextmanager
def blaming(protocol: type, where: str) -> Iterator[None]:
    """Turn any exception within the block into a `ProtocolError`."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise blame(error, protocol, where) from error
