"""Finds a protocol by name, by entry point, or in a file that the user names on the command line."""

import inspect
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.guards.blame import blaming, describe
from sccagents.protocols import BUILT_IN, is_built_in
from sccagents.protocols.interface import AnyProtocol, Protocol
from sccagents.scenario import user_code
from sccagents.scenario.fields import Problem

ProtocolChoice = str | Path | AnyProtocol | type[AnyProtocol]
_RESERVED = ("paper", "literal", "journal", "local", "gossip", "max-consensus")
"""An installed protocol may have had any other name before a built-in one did, so it keeps it."""


def installed() -> dict[str, EntryPoint]:
    return {
        entry.name: entry
        for entry in entry_points(group="sccagents.protocols")
        if entry.name not in _RESERVED
    }


def name_of(protocol: AnyProtocol) -> str | None:
    """What a scenario can call it. It cannot name a user's file or class."""
    kind = type(protocol)
    if is_built_in(protocol):
        return kind.name
    return next(
        (
            name
            for name, entry in installed().items()
            if entry.value == f"{kind.__module__}:{kind.__qualname__}"
        ),
        None,
    )


def split_file(choice: object) -> tuple[str, str] | None:
    """The two halves of FILE.py[:Class], if that is what this is."""
    if not isinstance(choice, str | Path):
        return None
    file, _, wanted = str(choice).rpartition(":")
    return (
        (str(choice), "") if str(choice).endswith(".py") else (file, wanted) if file.endswith(".py") else None
    )


def portable(choice: ProtocolChoice) -> ProtocolChoice:
    """The same choice, for a worker process that may have another working folder."""
    halves = split_file(choice)
    return f"{Path(halves[0]).absolute()}:{halves[1]}" if halves else choice


def usual_workers(choice: ProtocolChoice | None, asked: int | None) -> int | None:
    """A class or an instance may not survive the way to another process, so it stays here unless asked."""
    return 1 if asked is None and not isinstance(choice, str | Path | None) else asked


def known_protocol(name: str) -> str:
    """Checks a name without loading any code."""
    if name.lower() in _RESERVED or (name.lower() in BUILT_IN and name not in installed()):
        return name.lower()
    if split_file(name):
        raise Problem(f"a scenario never loads code. Remove this key and add: --protocol {quoted(name)}")
    if name not in installed():
        raise Problem(f"unknown protocol {quoted(name)}. {suggestion(name, [*BUILT_IN, *installed()])}")
    return name


def find_protocol(choice: ProtocolChoice) -> AnyProtocol:
    if isinstance(choice, Protocol):
        return choice
    found: object = choice
    if halves := split_file(choice):
        found = _from_file(*halves)
    elif isinstance(choice, str):
        found = _by_name(choice)
    if not (isinstance(found, type) and issubclass(found, Protocol)):
        raise InputError(
            f"{quoted(choice)} is not a protocol. Give a name, or a subclass of sccagents.Protocol."
        )
    if missing := sorted(found.__abstractmethods__):
        raise InputError(
            f"protocol {found.__name__} has no `{missing[0]}` method. "
            "It needs `start(self, node)` and `step(self, node, state, inbox)`."
        )
    _check_methods(found)
    with blaming(found, "when it was created, with no arguments"):
        protocol: AnyProtocol = found()
    return protocol


_METHODS = {
    name: list(inspect.signature(method).parameters)
    for name, method in vars(Protocol).items()
    if inspect.isfunction(method) and name != "invariant"  # `declared` sees to that one
}


def _check_methods(protocol: type) -> None:
    """A call with the wrong arguments fails before it reaches any line of the user's."""
    for name, parameters in _METHODS.items():
        method = inspect.getattr_static(protocol, name)
        advice = f"Write it as: def {name}({', '.join(parameters)})"
        if not callable(getattr(protocol, name)):
            raise InputError(f"in protocol {protocol.__name__}, `{name}` is not a method. {advice}")
        if inspect.isfunction(method) and not method.__module__.startswith("sccagents."):
            try:
                inspect.signature(method).bind(*parameters)
            except TypeError:
                code = method.__code__
                raise located(
                    code.co_filename, code.co_firstlineno, f"`{name}` takes the wrong arguments. {advice}"
                ) from None


def _by_name(choice: str) -> object:
    try:
        name = known_protocol(choice)
    except Problem as problem:
        raise InputError(str(problem)) from None
    if name in _RESERVED or name not in installed():
        return BUILT_IN[name]
    try:
        return installed()[name].load()
    except Exception as error:
        raise InputError(f"the installed protocol {quoted(name)} does not load: {describe(error)}") from error


def _from_file(file: str, wanted: str) -> type:
    module = user_code.execute(file)
    classes = {
        name: value
        for name, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, Protocol) and value.__module__ == module.__name__
    }
    if not classes:
        raise located(file, None, "no protocol here. Define a subclass of sccagents.Protocol.")
    if wanted:
        if wanted not in classes:
            raise located(file, None, f"no protocol named {quoted(wanted)}. {suggestion(wanted, classes)}")
        return classes[wanted]
    whole = [value for value in dict.fromkeys(classes.values()) if not inspect.isabstract(value)]
    whole = [value for value in whole if not value.__name__.startswith("_")] or whole
    if len(whole) > 1:
        names = [value.__name__ for value in whole]
        raise located(
            file,
            None,
            f"several protocols here ({', '.join(names)}). Choose one, as in {Path(file).name}:{names[-1]}",
        )
    return whole[0] if whole else next(iter(classes.values()))
