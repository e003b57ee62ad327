"""This module reads one function's code, to find which names it uses and how. It runs nothing."""

import ast
import dis
import inspect
import textwrap
from collections.abc import Set
from functools import lru_cache
from types import CodeType
from typing import NamedTuple

_ADDING_METHODS = frozenset({"append", "appendleft", "add", "extend", "update", "clear"})
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")


class Mention(NamedTuple):
    """A mention is a dotted name in the code, such as `np.random.rand`."""

    names: tuple[str, ...]
    line: int
    is_called_bare: bool
    """Whether the name is called with no arguments."""


class CodeReading(NamedTuple):
    """What the code of a function uses, with that of the functions within it."""

    mentions: list[Mention]
    imports: dict[str, str]
    """Each local name that an import within the function binds, with the dotted name that it stands for."""
    names: dict[str, int]
    """Each global, attribute and enclosing variable that the code uses, with the first line that does."""
    assigned_variables: set[str]
    assigned_attributes: dict[str, int]


@lru_cache(maxsize=1024)
def read_code(code: CodeType, file: str) -> CodeReading:
    """Read compiled code. The file is part of the cache's key, since equal code may stand in two files."""
    reading = CodeReading([], {}, {}, set(), {})
    instructions = [
        each for each in dis.get_instructions(code) if each.opname not in ("PUSH_NULL", "EXTENDED_ARG")
    ]
    imported = ""
    for position, instruction in enumerate(instructions):
        operation, name = instruction.opname, instruction.argval
        line = (instruction.positions and instruction.positions.lineno) or code.co_firstlineno
        if isinstance(name, CodeType):
            _add_inner(reading, read_code(name, file))
        if isinstance(name, tuple) and "LOAD_FAST" in operation:  # Python 3.13 joins two instructions
            name = name[-1]
        if not isinstance(name, str) or operation == "LOAD_CONST":
            continue
        previous = instructions[position - 1]
        if operation == "IMPORT_NAME":
            imported = name
        elif operation.startswith("STORE") and previous.opname == "IMPORT_FROM":
            reading.imports[name] = f"{imported}.{previous.argval}"
        elif operation.startswith("STORE") and previous.opname == "IMPORT_NAME":
            reading.imports[name] = name if imported.startswith(f"{name}.") else imported
        if "FAST" not in operation:
            reading.names.setdefault(name, line)
        if operation in ("STORE_ATTR", "DELETE_ATTR"):
            reading.assigned_attributes.setdefault(name, line)
        elif operation in ("STORE_GLOBAL", "STORE_DEREF"):
            reading.assigned_variables.add(name)
        elif operation in ("LOAD_GLOBAL", "LOAD_DEREF") or name in reading.imports:
            reading.mentions.append(_mention_of(name, line, instructions[position + 1 :]))
    return reading


def _mention_of(name: str, line: int, following: list[dis.Instruction]) -> Mention:
    names = [name]
    for instruction in following:
        if instruction.opname not in _ATTRIBUTE_LOADS:
            is_bare = instruction.opname in ("PRECALL", "CALL") and instruction.arg == 0
            return Mention(tuple(names), line, is_bare)
        names.append(instruction.argval)
    return Mention(tuple(names), line, False)


def _add_inner(reading: CodeReading, inner: CodeReading) -> None:
    reading.mentions.extend(inner.mentions)
    reading.imports.update(inner.imports)
    reading.names.update(inner.names | reading.names)
    reading.assigned_variables.update(inner.assigned_variables)
    reading.assigned_attributes.update(inner.assigned_attributes)


class HarmlessUses(NamedTuple):
    """The names that a function uses in one harmless way, and in no other."""

    only_written: Set[str] = frozenset()
    """These are assigned or added to, and never read, as with a log or a tally."""
    only_looked_up: Set[str] = frozenset()
    """These are indexed, searched or looped over, as with a table of constants."""


@lru_cache(maxsize=1024)
def harmless_uses_in(code: CodeType, file: str) -> HarmlessUses:
    """Read a function's source. If there is none, no use is known to be harmless."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
    except (OSError, SyntaxError):
        return HarmlessUses()
    written: list[ast.AST] = []
    looked_up: list[ast.AST] = []
    for syntax in ast.walk(tree):
        match syntax:
            case ast.Expr(ast.Call(ast.Attribute(owner, method))) if method in _ADDING_METHODS:
                written.append(owner)
            case ast.Name(ctx=ast.Store()) | ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
                written.append(syntax)
            case ast.Subscript(table, ctx=ast.Load()) | ast.For(iter=table) | ast.comprehension(iter=table):
                looked_up.append(table)
            case ast.Attribute(table, "get" | "items" | "keys" | "values" | "index" | "count"):
                looked_up.append(table)
            case ast.Compare(comparators=tables) | ast.Call(
                ast.Name("len" | "sorted" | "max" | "min"), tables
            ):
                looked_up += tables
    for target in written:  # the list grows during the loop
        if isinstance(target, ast.Attribute | ast.Subscript):
            written.append(target.value)
    return HarmlessUses(_names_only_at(written, tree), _names_only_at(looked_up, tree))


def _names_only_at(parts: list[ast.AST], tree: ast.AST) -> Set[str]:
    """Give the names that stand at these parts of a tree, and nowhere else in it."""
    there: set[str] = set()
    elsewhere: set[str] = set()
    for syntax in ast.walk(tree):
        if isinstance(syntax, ast.Name | ast.Attribute):
            name = syntax.id if isinstance(syntax, ast.Name) else syntax.attr
            (there if syntax in parts else elsewhere).add(name)
    return there - elsewhere
