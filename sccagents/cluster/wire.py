"""Turns what crosses between processes into bytes, and back."""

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
from typing import Any, cast

import cloudpickle

from sccagents.errors import InputError, visible
from sccagents.protocols.interface import AnyProtocol
from sccagents.protocols.nodemap import Vector
from sccagents.protocols.nodeset import NodeSet, Roster
from sccagents.scenario.user_code import helpers

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def _known(position: int) -> Any:
    """The name under which bytes ask their reader for what both ends hold."""
    raise pickle.UnpicklingError("only a Wire can read this")


def _itself(value: object) -> object:
    return value


def _not_plain(what: str, error: Exception) -> InputError:
    return InputError(
        f"{what} cannot be turned into bytes and back for another worker ({visible(str(error))[:200]}). "
        "Keep to plain values, or drop --scheduler."
    )


def _dump(value: object, what: str, reducer: Callable[[Any], Any]) -> bytes:
    class Writer(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, held: object) -> Any:
            if type(held) is CodeType:  # cloudpickle would drop its file's name, which errors show
                return marshal.loads, (marshal.dumps(held),)
            return reducer(held) or (
                super().reducer_override(held) if isinstance(held, type | FunctionType) else NotImplemented
            )

    try:
        Writer(stream := io.BytesIO()).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise _not_plain(what, error) from error
    return stream.getvalue()


class Wire:
    """The roster and the protocol's own classes travel once, and from then on are named by a number."""

    def __init__(self, roster: Roster, code: list[object]) -> None:
        self._known = [roster, *code]
        self._positions = {id(each): position for position, each in enumerate(self._known)}

    def dump(self, value: object, what: str) -> bytes:
        """Equal sets and tables, which the nodes of one SCC all come to hold, are written once."""
        seen: dict[object, object] = {}

        def reducer(held: Any) -> Any:
            if id(held) in self._positions:
                return _known, (self._positions[id(held)],)
            if type(held) is NodeSet:
                first, content = seen.setdefault(held._mask, held), cast(object, held._mask)
            elif isinstance(held, Vector):
                first, content = seen.setdefault(held, held), held._values
            else:
                return None
            return (type(held), (content, self._known[0])) if first is held else (_itself, (first,))

        return _dump(value, what, reducer)

    def load(self, parcel: bytes) -> Any:
        known = self._known.__getitem__

        class Reader(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                return known if (module, name) == (__name__, "_known") else super().find_class(module, name)

        try:
            return Reader(io.BytesIO(parcel)).load()
        except (TypeError, AttributeError, ValueError) as error:
            raise _not_plain("a state or a message", error) from error


def pack(protocol: AnyProtocol) -> tuple[bytes, list[object]]:
    """A user's code goes with it, so no worker needs the file. Also gives the classes that it uses."""
    code: list[object] = []

    def note(held: object) -> None:
        if isinstance(held, type | FunctionType) or type(held) is object:
            code.append(held)

    with _own_modules_by_value(type(protocol)) as files:
        _dump(protocol, "the protocol", note)
        linecache.checkcache()
        lines = {file: linecache.getlines(file) for file in files}
        return _dump((protocol, code, lines), "the protocol", lambda held: None), code


def unpack(parcel: bytes) -> tuple[AnyProtocol, list[object]]:
    protocol, code, sources = pickle.loads(parcel)
    for file, lines in sources.items():  # for the line that an error shows
        linecache.cache[file] = (len(lines), None, lines, file)
    return protocol, code


@contextmanager
def _own_modules_by_value(protocol: type) -> Iterator[list[str]]:
    names = {base.__module__ for base in protocol.__mro__} | set(helpers())
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name in names
        if name.partition(".")[0] != "sccagents" and inspect.ismodule(module := sys.modules.get(name))
        if not (getattr(module, "__file__", None) or _INSTALLED[0]).startswith(_INSTALLED)
    ]
    added: list[ModuleType] = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield [cast(str, module.__file__) for module in modules]
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
