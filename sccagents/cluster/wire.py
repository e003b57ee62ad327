"""Serializes the protocols, states and messages that travel between the processes of a cluster.

`pack` and `unpack` send the protocol once, with the user's code. After that, a `Wire` at each end sends
states and messages, and refers to the protocol's classes and to the roster by number.
"""

import inspect
import io
import linecache
import marshal
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from sccagents.cluster.census import carries_code
from sccagents.cluster.columns import Bulk, in_columns
from sccagents.errors import InputError, visible
from sccagents.guards.judges import judge_of
from sccagents.pickling import loads_sharing, shared_object
from sccagents.protocols.interface import AnyProtocol
from sccagents.protocols.nodemap import Vector
from sccagents.protocols.nodeset import NodeSet, Roster
from sccagents.scenario.user_code import helpers

Reducer = Callable[[Any], Any]
"""A reducer returns pickle's (function, arguments) for an object, or None to pickle it in the usual way."""

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class Packed(NamedTuple):
    """A protocol as bytes, ready to be sent to the workers."""

    payload: bytes
    code: list[object]
    """The classes, functions and sentinels that the protocol uses. The client's `Wire` needs them."""
    carries_code: bool
    """Whether the payload holds bytecode, which only the same minor version of Python can run."""


class Unpacked(NamedTuple):
    """A protocol as a worker received it."""

    protocol: AnyProtocol
    code: list[object]
    """The worker's copies of `Packed.code`, in the same order."""


class Wire:
    """A serializer for one end of a connection. Both ends must be made with the same roster and code."""

    def __init__(self, roster: Roster, code: list[object]) -> None:
        self._roster = roster
        self._shared = [roster, *code]
        self._shared_positions = {id(shared): position for position, shared in enumerate(self._shared)}

    def dump(self, value: object, what: str) -> bytes:
        """Return the value as bytes. `what` names the value in the error, if it cannot be serialized.

        All the nodes of an SCC come to hold equal sets and vectors, so equal ones are written only once.
        """
        first_of_equals: dict[object, object] = {}

        def reduce(part: Any) -> Any:
            if id(part) in self._shared_positions:
                return shared_object, (self._shared_positions[id(part)],)
            if type(part) is Bulk:
                return in_columns(part, self._roster).__reduce__()
            content: object
            if type(part) is NodeSet:
                content = part.mask
                first = first_of_equals.setdefault(content, part)  # A mask is quicker to hash than its set.
            elif isinstance(part, Vector):
                content = part.entries
                first = first_of_equals.setdefault(part, part)
            else:
                return None
            if first is part:
                return type(part), (content, self._roster)
            return _identity, (first,)

        return _dump(value, what, reduce)

    def load(self, payload: bytes) -> Any:
        """Return the value that the `Wire` at the other end dumped."""
        try:
            return loads_sharing(payload, self._shared)
        except (TypeError, AttributeError, ValueError) as error:
            raise _serialization_error("a state or a message", error) from error


def pack(protocol: AnyProtocol) -> Packed:
    """Serialize a protocol together with the user's code, so that no worker needs the user's files."""
    code: list[object] = []

    def collect_code(part: object) -> None:
        is_sentinel = type(part) is object
        if isinstance(part, type | FunctionType) or is_sentinel:
            code.append(part)

    modules = _user_modules(protocol)
    with _pickled_by_value(modules):
        _dump(protocol, "the protocol", collect_code)  # This first pass only fills `code`.
        linecache.checkcache()
        files = [str(module.__file__) for module in modules]
        source_lines = {file: linecache.getlines(file) for file in files}
        payload = _dump((protocol, code, source_lines), "the protocol", lambda part: None)
        has_code = carries_code((protocol, code))
    return Packed(payload, code, has_code)


def unpack(payload: bytes) -> Unpacked:
    """Load a protocol on a worker. Its source is cached too, so that an error can quote the user's line."""
    protocol, code, source_lines = pickle.loads(payload)
    for file, lines in source_lines.items():
        linecache.cache[file] = (len(lines), None, lines, file)
    return Unpacked(protocol, code)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler that asks a reducer about each object first."""

    def __init__(self, stream: io.BytesIO, reducer: Reducer) -> None:
        super().__init__(stream)
        self._reducer = reducer

    def reducer_override(self, part: object) -> Any:
        if type(part) is CodeType:  # cloudpickle would drop the name of its file, which errors show.
            return marshal.loads, (marshal.dumps(part),)
        reduced = self._reducer(part)
        if reduced is not None:
            return reduced
        if isinstance(part, type | FunctionType):
            return super().reducer_override(part)
        return NotImplemented


def _identity(value: object) -> object:
    return value


def _dump(value: object, what: str, reducer: Reducer) -> bytes:
    """Pickle a value with the help of a reducer, or raise an `InputError` that names it as `what`."""
    stream = io.BytesIO()
    try:
        _Pickler(stream, reducer).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise _serialization_error(what, error) from error
    return stream.getvalue()


def _serialization_error(what: str, error: Exception) -> InputError:
    return InputError(
        f"{what} cannot be turned into bytes and back for another worker ({visible(str(error))[:200]}). "
        "Keep to plain values, or drop --scheduler."
    )


def _user_modules(protocol: AnyProtocol) -> list[ModuleType]:
    """Return the modules of a protocol and of its helpers that are the user's own files, not libraries."""
    classes = (*type(protocol).__mro__, *type(judge_of(protocol)).__mro__)
    names = {each.__module__ for each in classes} | set(helpers())
    modules = []
    for name in names:
        module = sys.modules.get(name)
        if name.partition(".")[0] == "sccagents" or not inspect.ismodule(module):
            continue
        file = getattr(module, "__file__", None)
        if file and not file.startswith(_LIBRARY_FOLDERS):
            modules.append(module)
    return modules


@contextmanager
def _pickled_by_value(modules: list[ModuleType]) -> Iterator[None]:
    """Make cloudpickle send the code of these modules, where it would otherwise send only their names."""
    already_registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in already_registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
