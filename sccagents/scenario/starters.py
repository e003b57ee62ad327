"""This module gives the text of the files that `sccagents new` writes."""

import ast
import inspect
import re
from importlib.resources import files

from sccagents.errors import InputError, quoted, suggestion
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol, Protocol


def scenario_starter() -> str:
    """Give a scenario to start from."""
    return files(__package__).joinpath("template.yaml").read_text("utf-8")


def protocol_starter(name: str | None) -> str:
    """Give a protocol to start from: a copy of the built-in one of that name, or else the template."""
    if name is None:
        return files(__package__).joinpath("template.py").read_text("utf-8")
    if name.lower() not in BUILT_IN:
        raise InputError(f"no built-in protocol is called {quoted(name)}. {suggestion(name, BUILT_IN)}")
    return _copy_of(BUILT_IN[name.lower()])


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
