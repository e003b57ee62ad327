"""This module gives the text of the files that `sccagents new` writes."""

import ast
import inspect
import re
from importlib.resources import files

from sccagents.errors import InputError, quoted, suggestion
from sccagents.graphs.decoding import load_bytes
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol, Protocol
from sccagents.scenario.bundled import EXERCISES, bundled_exercises
from sccagents.scenario.exercise import exercise_called, find_exercise
from sccagents.scenario.user_code import source_text


def scenario_starter() -> str:
    """Give a scenario to start from."""
    return files(__package__).joinpath("template.yaml").read_text("utf-8")


def protocol_starter(name: str | None) -> str:
    """Give a protocol to start from: a copy of a built-in one, an exercise's starter, or the template."""
    if name is None:
        return files(__package__).joinpath("template.py").read_text("utf-8")
    if name.lower() in BUILT_IN:
        return _copy_of(BUILT_IN[name.lower()])
    exercise = find_exercise(name)
    if exercise is None:
        advice = suggestion(name, [*BUILT_IN, *EXERCISES])
        raise InputError(f"no built-in protocol is called {quoted(name)}, and no exercise. {advice}")
    return source_text(load_bytes(exercise.starter), str(exercise.starter))


def exercise_starter(name: str | None) -> dict[str, bytes]:
    """Give the files of an exercise to start from, by their names. By default it is the first bundled one."""
    folder = exercise_called(name).folder if name else bundled_exercises()[EXERCISES[0]]
    return {file.name: load_bytes(file) for file in sorted(folder.iterdir()) if file.is_file()}


def _copy_of(protocol: type[AnyProtocol]) -> str:
    """Give the source of a protocol's module, changed so that the file offers this one protocol.

    The protocol's bases get private names, and the other protocols are removed. So is the line that sets
    `name`, so that results call the copy by the name of its class.
    """
    module = inspect.getmodule(protocol)
    assert module
    source = inspect.getsource(module)
    lines = source.split("\n")
    bases = []
    for statement in reversed(ast.parse(source).body):  # from the end, so that line numbers stay true
        if not isinstance(statement, ast.ClassDef):
            continue
        other = getattr(module, statement.name)
        if other is protocol or not issubclass(other, Protocol):
            continue
        if issubclass(protocol, other):
            bases.append(statement.name)
        else:
            first_line = statement.lineno - 2  # the two blank lines above the class go too
            del lines[first_line - 1 : statement.end_lineno]
    source = re.sub(r'    name = ".*"\n', "", "\n".join(lines))
    for base in bases:
        source = source.replace(f"class {base}(", f"class _{base}(").replace(f"({base}):", f"(_{base}):")
    return source
