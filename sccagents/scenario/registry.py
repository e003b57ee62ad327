"""The registry finds a protocol by name, by entry point, or in a file that the user names."""

import inspect
import os
import sys
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.errors import InputError, located, quoted, suggestion, visible
from sccagents.fields import Problem
from sccagents.guards.blame import blaming, describe
from sccagents.guards.declared import can_be_judged
from sccagents.guards.judges import judged_by
from sccagents.guards.signatures import accepts
from sccagents.protocols import BUILT_IN, is_built_in
from sccagents.protocols.interface import AnyProtocol, Protocol
from sccagents.scenario import user_code
from sccagents.scenario.exercise import Exercise, find_exercise

OneProtocol = str | Path | AnyProtocol | type[AnyProtocol]


class JudgedChoice(NamedTuple):
    """The choice of a protocol to run, and of another whose judges count in place of its own."""

    protocol: OneProtocol
    judge: OneProtocol


ProtocolChoice = OneProtocol | JudgedChoice
_RESERVED = ("paper", "literal", "journal", "local", "gossip", "max-consensus")
"""An installed protocol may have had any other name before a built-in one did, so it keeps it."""
_SCENARIO = "sccagents scenario"
"""The key of an exercise's scenario among its judge's attributes. It is no identifier."""


class ProtocolFile(NamedTuple):
    """A choice of the form FILE.py[:Class]."""

    file: str
    class_name: str = ""


def installed() -> dict[str, EntryPoint]:
    """Give the protocols that other packages have registered."""
    return _registered(tuple(filter(None, map(_version_of_folder, sys.path))))


def _version_of_folder(folder: str) -> tuple[str, int] | None:
    """Installing a package changes its folder's time. Only a folder that has packages can register any."""
    with suppress(OSError):
        if any(name.endswith(("-info", ".egg")) for name in os.listdir(folder or ".")):  # noqa: PTH208
            return folder, Path(folder).stat().st_mtime_ns
    return None


@lru_cache(maxsize=1)
def _registered(folders: object) -> dict[str, EntryPoint]:
    """Reading every package's entry points is slow, so it is done again only if the `folders` change."""
    entries = entry_points(group="sccagents.protocols")
    return {entry.name: entry for entry in entries if entry.name not in _RESERVED}


def name_of(protocol: AnyProtocol) -> str | None:
    """Give the name by which a scenario can choose the protocol. A user's file or class has none."""
    kind = type(protocol)
    if is_built_in(protocol):
        return kind.name
    if kind.__module__.startswith(user_code.MODULE_PREFIX):  # no package can have registered it
        return None
    for name, entry in installed().items():
        if entry.value == f"{kind.__module__}:{kind.__qualname__}":
            return name
    return None


def split_file(choice: object) -> ProtocolFile | None:
    """Split a choice of the form FILE.py[:Class]. Give None for any other choice."""
    if not isinstance(choice, str | Path):
        return None
    if str(choice).lower().endswith(".py"):
        return ProtocolFile(str(choice))
    file, _, class_name = str(choice).rpartition(":")
    return ProtocolFile(file, class_name) if file.lower().endswith(".py") else None


def portable(choice: ProtocolChoice) -> ProtocolChoice:
    """Give the same choice for a worker process, which may have another working folder."""
    if isinstance(choice, JudgedChoice):
        return JudgedChoice(_portable(choice.protocol), _portable(choice.judge))
    return _portable(choice)


def _portable(choice: OneProtocol) -> OneProtocol:
    exercise = _exercise_in(choice)
    if exercise:
        return exercise.folder.absolute()
    named = split_file(choice)
    return f"{Path(named.file).absolute()}:{named.class_name}" if named else choice


def usual_workers(choice: ProtocolChoice | None, asked: int | None) -> int | None:
    """A class or an instance may not survive the way to another process, so it stays here unless asked."""
    parts = choice if isinstance(choice, JudgedChoice) else [choice]
    has_object = not all(isinstance(part, str | Path | None) for part in parts)
    return 1 if asked is None and has_object else asked


def known_protocol(name: str) -> str:
    """Check a protocol's name, and give its usual spelling. No code is loaded."""
    if name.lower() in _RESERVED or (name.lower() in BUILT_IN and name not in installed()):
        return name.lower()
    if split_file(name):
        raise Problem(f"a scenario never loads code. Remove this key and add: --protocol {quoted(name)}")
    if name not in installed():
        raise Problem(f"unknown protocol {quoted(name)}. {suggestion(name, [*BUILT_IN, *installed()])}")
    return name


def find_protocol(choice: ProtocolChoice) -> AnyProtocol:
    """Load the chosen protocol, check its methods, and give an instance."""
    if isinstance(choice, Protocol):
        return choice
    if isinstance(choice, JudgedChoice):
        judge = find_judge(choice.judge)  # first, so that the modules beside the protocol stay importable
        return judged_by(find_protocol(choice.protocol), judge)
    found = _find_class(choice)
    missing = sorted(found.__abstractmethods__)
    if missing:
        raise InputError(
            f"protocol {found.__name__} has no `{missing[0]}` method. "
            "It needs `start(self, node)` and `step(self, node, state, inbox)`."
        )
    return _instance_of(found)


def _find_class(choice: OneProtocol) -> type[AnyProtocol]:
    found: object = choice
    named = split_file(choice)
    if named:
        found = _from_file(named.file, named.class_name)
    elif isinstance(choice, str):
        found = _by_name(choice)
    if not (isinstance(found, type) and issubclass(found, Protocol)):
        raise InputError(
            f"{quoted(choice)} is not a protocol. Give a name, or a subclass of sccagents.Protocol."
        )
    return found


def _instance_of(kind: type[AnyProtocol]) -> AnyProtocol:
    _check_methods(kind)
    with blaming(kind, "when it was created, with no arguments"):
        return _without_rules(kind)() if inspect.isabstract(kind) else kind()


@lru_cache(maxsize=16)
def _without_rules(judge: type[AnyProtocol]) -> type[AnyProtocol]:
    """Give a class that can be instantiated, for a judge that has no `start` or no `step`. None is called."""

    def reduce(self: AnyProtocol, version: int) -> tuple[Any, ...]:
        return _blank_judge, (judge,), vars(self)

    members = {name: getattr(judge, name) for name in ("name", "__module__", "__qualname__")}
    kind: Any = type(judge.__name__, (judge,), members | {"__reduce_ex__": reduce})
    kind.__abstractmethods__ = frozenset()
    return kind  # type: ignore[no-any-return]


def _blank_judge(judge: type[AnyProtocol]) -> AnyProtocol:
    """Pickle cannot find the class of a judge without rules by its name, so it calls this."""
    return object.__new__(_without_rules(judge))


def find_judge(choice: OneProtocol) -> AnyProtocol:
    """Load a protocol that is to judge another. An exercise stands for its judge, with its scenario."""
    exercise = _exercise_in(choice)
    if isinstance(choice, Protocol):
        judge = choice
    else:
        judge = _instance_of(_find_class(exercise.judge if exercise else choice))
    if exercise:
        vars(judge)[_SCENARIO] = exercise.scenario
    if not can_be_judged(judge):
        raise InputError(
            f"protocol {visible(judge.name)} cannot be a judge, since it has no `verify`, `expected` or "
            "`invariant`. Add one, or choose another judge."
        )
    return judge


def _exercise_in(choice: OneProtocol) -> Exercise | None:
    """Give the exercise that a choice names. The name of a protocol always means that protocol."""
    is_protocol = isinstance(choice, str) and (choice.lower() in BUILT_IN or choice in installed())
    return None if is_protocol or split_file(choice) else find_exercise(choice)


def scenario_of_exercise(judge: AnyProtocol) -> Path | None:
    """Give the scenario of the exercise whose judge this is, if it is one's."""
    scenario: Path | None = vars(judge).get(_SCENARIO)
    return scenario


def with_judge(protocol: OneProtocol, judge: OneProtocol | None) -> ProtocolChoice:
    """Give the choice of a protocol, and of a judge if one was asked for."""
    return protocol if judge is None else JudgedChoice(protocol, judge)


_METHODS = {
    name: list(inspect.signature(method).parameters)
    for name, method in vars(Protocol).items()
    if inspect.isfunction(method) and name not in ("invariant", "check_cases", "measurements")
}
"""The methods that must fit. The other three are newer, so one that does not fit only gets a warning."""


def _check_methods(protocol: type) -> None:
    """A call with the wrong arguments fails before it reaches any line of the user's."""
    for name, parameters in _METHODS.items():
        method = inspect.getattr_static(protocol, name)
        advice = f"Write it as: def {name}({', '.join(parameters)})"
        if not callable(getattr(protocol, name)):
            raise InputError(f"in protocol {protocol.__name__}, `{name}` is not a method. {advice}")
        is_users = inspect.isfunction(method) and not str(method.__module__).startswith("sccagents.")
        fits_with_run = name == "verify" and accepts(method, *parameters, run=None) if is_users else False
        if is_users and not (fits_with_run or accepts(method, *parameters)):
            code = method.__code__
            raise located(
                code.co_filename, code.co_firstlineno, f"`{name}` takes the wrong arguments. {advice}"
            )


def _by_name(choice: str) -> object:
    """Load a built-in or installed protocol."""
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
    """Load the class of that name from a file. With no name, the file must offer just one protocol."""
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
    candidates = list(dict.fromkeys(classes.values()))
    with_rules = [value for value in candidates if not inspect.isabstract(value)]
    leaves = [value for value in candidates if not any(value in other.__mro__[1:] for other in candidates)]
    candidates = with_rules or leaves  # a judge needs no rules
    candidates = [value for value in candidates if not value.__name__.startswith("_")] or candidates
    if len(candidates) > 1:
        names = [value.__name__ for value in candidates]
        raise located(
            file,
            None,
            f"several protocols here ({', '.join(names)}). Choose one, as in {Path(file).name}:{names[-1]}",
        )
    return candidates[0]
