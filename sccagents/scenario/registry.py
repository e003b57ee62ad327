"""Finds a protocol by name, by entry point, or in a file that the user names on the command line."""

import hashlib
import inspect
import sys
import types
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from sccagents.agents.blame import blaming, describe
from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol, Protocol
from sccagents.scenario.fields import Problem

ProtocolChoice = str | Path | AnyProtocol | type[AnyProtocol]


def installed() -> dict[str, EntryPoint]:
    return {
        entry.name: entry for entry in entry_points(group="sccagents.protocols") if entry.name not in BUILT_IN
    }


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
    if name.lower() in BUILT_IN:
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
    with blaming(found, "when it was created, with no arguments"):
        protocol: AnyProtocol = found()
    return protocol


def _by_name(choice: str) -> object:
    try:
        name = known_protocol(choice)
    except Problem as problem:
        raise InputError(str(problem)) from None
    if name in BUILT_IN:
        return BUILT_IN[name]
    try:
        return installed()[name].load()
    except Exception as error:
        raise InputError(f"the installed protocol {quoted(name)} does not load: {describe(error)}") from error


def _from_file(file: str, wanted: str) -> type:
    module = _execute(file)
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
    if len(whole) > 1:
        names = [value.__name__ for value in whole]
        raise located(
            file,
            None,
            f"several protocols here ({', '.join(names)}). Choose one, as in {Path(file).name}:{names[-1]}",
        )
    return whole[0] if whole else next(iter(classes.values()))


def _execute(file: str) -> types.ModuleType:
    """Run the file as a module of its own, from its source, so that no stale bytecode hides an edit."""
    try:
        source = Path(file).read_bytes()
    except OSError as error:
        raise located(file, None, f"cannot be read ({error.strerror}). Check the path.") from None
    path = Path(file).resolve()
    module = types.ModuleType(f"sccagents_protocol_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # pydantic looks there for the names in annotations
    sys.path.append(str(path.parent))  # as for a script, the files beside it can be imported
    try:
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise located(file, None, f"this file does not load. Mend this first: {describe(error)}") from error
    finally:
        sys.path.remove(str(path.parent))
    return module
