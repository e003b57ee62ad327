"""The files that `sccagents new` writes."""

import ast
import inspect
import re
from importlib.resources import files

from sccagents.errors import InputError, quoted, suggestion
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import Protocol


def scenario_starter() -> str:
    return files(__package__).joinpath("template.yaml").read_text("utf-8")


def protocol_starter(name: str | None) -> str:
    """A built-in protocol's own source, with no other protocol in it but its bases, which become private."""
    if name is None:
        return files(__package__).joinpath("template.py").read_text("utf-8")
    if name.lower() not in BUILT_IN:
        raise InputError(f"no built-in protocol is called {quoted(name)}. {suggestion(name, BUILT_IN)}")
    chosen = BUILT_IN[name.lower()]
    module = inspect.getmodule(chosen)
    assert module
    lines, bases = inspect.getsource(module).split("\n"), []
    for part in reversed(ast.parse("\n".join(lines)).body):
        defined = getattr(module, part.name) if isinstance(part, ast.ClassDef) else object
        if issubclass(defined, Protocol) and not issubclass(chosen, defined):
            del lines[part.lineno - 3 : part.end_lineno]
        elif issubclass(defined, Protocol) and defined is not chosen:
            bases.append(defined.__name__)
    source = re.sub(r'    name = ".*"\n', "", "\n".join(lines))
    for base in bases:
        source = re.sub(rf"(?<=class ){base}\b|(?<=\(){base}(?=\):)", f"_{base}", source)
    return source
