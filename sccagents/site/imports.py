"""This module reads the imports in a course's code, and finds those that will fail in a browser."""

import ast
import sys
from collections.abc import Iterator

from sccagents.errors import quoted, visible
from sccagents.site.contents import is_left_out
from sccagents.site.course import Course

IMPORTABLE = ("sccagents", "networkx", "numpy", "pydantic", "pydantic_core", "ruamel", "typing_extensions")
"""Besides the standard library, a protocol can import these in a browser."""
_NOT_IN_PYODIDE = ("curses", "dbm", "ensurepip", "idlelib", "tkinter", "turtle", "turtledemo", "venv")


def imports_in(code: str) -> Iterator[tuple[int, str]]:
    """Give the line and the full name of all that some code imports, wherever it does so."""
    for statement in ast.walk(ast.parse(code)):
        if isinstance(statement, ast.Import):
            yield from ((statement.lineno, alias.name) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module and not statement.level:
            yield from ((statement.lineno, f"{statement.module}.{alias.name}") for alias in statement.names)


def import_warnings(course: Course) -> list[str]:
    """Warn of each import in the course's code that will fail in a browser."""
    warnings = []
    for name, text in course.files.items():
        if not name.lower().endswith(".py"):
            continue
        folder = name.partition("/")[0]
        beside = f"{folder}/" if folder in course.exercises() else ""
        own = {
            file.removeprefix(beside).partition("/")[0].removesuffix(".py")
            for file in course.files
            if file.startswith(beside)
        }
        for line, module in imports_in(text):
            missing = _missing_part(module, own)
            if missing:
                warnings.append(
                    f"{visible(name)}, line {line}: a site has no {quoted(missing)}. It has "
                    "the standard library, networkx, numpy, pydantic, and the helpers that a protocol "
                    "imports at the top of its file."
                )
    return list(dict.fromkeys(warnings))


def _missing_part(module: str, own: set[str]) -> str | None:
    """Give the package, or the part of one, that a site lacks for this import."""
    package, *inner = module.split(".")
    if package in _NOT_IN_PYODIDE or package not in (*sys.stdlib_module_names, *IMPORTABLE, *own):
        return package
    parts = [".".join([package, *inner[: depth + 1]]) for depth in range(len(inner))]
    return next(filter(is_left_out, parts), None) if package in IMPORTABLE else None
