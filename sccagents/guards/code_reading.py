"""This module reads one function, to find which names it uses and which of them can affect its result.

It runs nothing. The names come from the compiled code. The source, if there is one, shows which of them only
go into a log or a tally.
"""

import ast
import dis
import linecache
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from types import CodeType
from typing import NamedTuple

RESULT = "the result"
"""This stands, among the names, for all that a function does other than to assign and to print."""
UNSEEDED = "a generator with no seed"
"""This stands, among the names, for a call such as `random.Random()`."""
UNNAMED = "any attribute"
"""This stands, among the names, for an attribute that is reached without its name, as by `vars(self)`."""
_SEEDABLE = frozenset({"Random", "default_rng", "RandomState", "SeedSequence", "PCG64", "MT19937"})
EDITING = frozenset(
    {"append", "appendleft", "add", "extend", "update", "setdefault", "put", "clear", "pop", "popleft"}
)


class CodeReading(NamedTuple):
    """What a function uses, with the functions within it."""

    lines: Mapping[str, int]
    """Each global, attribute, module and enclosing variable that the code names, with the first such line."""
    assigned: Set[str]
    """Those of them that the code assigns to."""
    variables: Set[str]
    """Those of them that stand alone, and not after a dot."""
    imports: Set[str]
    sources: Mapping[str, Set[str]]
    """For `RESULT` and for each name that is written, the names whose values can flow into it.

    An attribute of a local variable, such as `state.y`, is given as ".y", since it is seldom a shared one.
    The arguments of a statement such as `f(x)` flow into "f()", which matters only if `f` affects something.
    """
    affected: Set[str]
    """The names that the function's statements can affect."""


@lru_cache(maxsize=1024)
def read_code(code: CodeType, file: str, shared_parameters: frozenset[str] = frozenset()) -> CodeReading:
    """Read a function. The file is part of the cache's key, since equal code may stand in two files."""
    lines: dict[str, int] = {}
    assigned = set()
    variables = set(shared_parameters)
    imports = set()
    previous = ""
    for operation, name, line in _instructions(code):
        is_variable = "GLOBAL" in operation or ("DEREF" in operation and name in code.co_freevars)
        if operation == "BUILD_SET" or isinstance(name, frozenset):
            lines.setdefault("set", line)
        elif is_variable or operation.endswith(("ATTR", "METHOD", "IMPORT_NAME", "IMPORT_FROM")):
            lines.setdefault(str(name), line)
            if operation.startswith(("STORE", "DELETE")):
                assigned.add(str(name))
        if is_variable or (operation.startswith("STORE") and previous.startswith("IMPORT")):
            variables.add(str(name))
        if operation == "IMPORT_NAME":
            imports.add(str(name))
        previous = operation
    for name in shared_parameters:
        lines.setdefault(name, code.co_firstlineno)
    flows = _Flows(variables, lines, scope=f"{file}, line {code.co_firstlineno}")
    syntax = syntax_of(code)
    affected = {name for statement in syntax.body for name in flows.follow(statement)} if syntax else {RESULT}
    flows.sources[RESULT] |= lines.keys() - flows.seen  # a name that the source does not show may be read
    if syntax and "state" in code.co_varnames[: code.co_argcount]:
        assigned -= _set_only_on_state(syntax) - variables
    return CodeReading(lines, assigned, variables, imports, flows.sources, affected)


def _set_only_on_state(function: ast.FunctionDef) -> set[str]:
    """Name the attributes that are assigned only as in `state.y = 1`, which edits a handler's own draft."""
    on_state, elsewhere = set(), set()
    for syntax in ast.walk(function):
        match syntax:
            case ast.Name("state", ast.Store()):
                return set()
            case ast.Attribute(ast.Name("state"), name, ast.Store()) if name[0] != "_":
                on_state.add(name)
            case ast.Attribute(_, name, ast.Store() | ast.Del()):
                elsewhere.add(name)
    return on_state - elsewhere


def _instructions(code: CodeType) -> Iterator[tuple[str, object, int]]:
    """Give the operation, argument and line of each instruction, also of the functions within the code."""
    for instruction in dis.get_instructions(code):
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)
        elif instruction.opname != "EXTENDED_ARG":
            line = (instruction.positions and instruction.positions.lineno) or code.co_firstlineno
            yield instruction.opname, instruction.argval, line


def syntax_of(code: CodeType) -> ast.FunctionDef | None:
    """Give the source of a function, with the line numbers of its file. Give None if that cannot be read."""
    definitions = _definitions_in("".join(linecache.getlines(code.co_filename)))
    return definitions.get((code.co_name, code.co_firstlineno))


@lru_cache(maxsize=16)
def _definitions_in(source: str) -> dict[tuple[str, int], ast.FunctionDef]:
    """Give each function of a source by its name and its first line, which may be a decorator's."""
    try:
        functions = [each for each in ast.walk(ast.parse(source)) if isinstance(each, ast.FunctionDef)]
    except (SyntaxError, ValueError):
        return {}
    return {
        (each.name, min([each.lineno, *(above.lineno for above in each.decorator_list)])): each
        for each in functions
    }


class _Flows:
    """This works out `CodeReading.sources` from a function's source."""

    def __init__(self, variables: Set[str], lines: dict[str, int], scope: str) -> None:
        self.sources: defaultdict[str, set[str]] = defaultdict(set)
        self.seen: set[str] = set()
        self._shared = {*variables, "self", "cls"}
        self._lines = lines
        self._scope = scope

    def follow(self, statement: ast.AST) -> set[str]:
        """Note what flows where in a statement. Give the names that the statement can affect."""
        children = list(ast.iter_child_nodes(statement))
        inner = [
            child for child in children if isinstance(child, ast.stmt | ast.ExceptHandler | ast.match_case)
        ]
        affected_within = {name for child in inner for name in self.follow(child)}
        is_branch = isinstance(statement, ast.If | ast.For)
        affected = affected_within if is_branch else self._affected_by(statement)
        if isinstance(statement, ast.For):
            affected |= {
                self._written(part) for part in ast.walk(statement.target) if isinstance(part, ast.Name)
            }
        for child in children:
            for part in () if child in inner else ast.walk(child):
                if isinstance(part, ast.NamedExpr):
                    affected.add(self._written(part.target))
        used = {name for child in children if child not in inner for name in self._names_in(child)}
        self.seen.update(name.removeprefix(".") for name in used)
        for name in affected:
            self.sources[name] |= used - {name}
        return affected

    def _affected_by(self, statement: ast.AST) -> set[str]:
        match statement:
            case ast.Assign(targets):
                return set(map(self._written, targets))
            case ast.AugAssign(ast.Name(name)) if name not in self._shared:  # it may edit a list in place
                return {RESULT}
            case ast.AugAssign(target) | ast.AnnAssign(target):
                return {self._written(target)}
            case ast.Expr(ast.Call(ast.Attribute(owner, method))) if method in EDITING:
                return {self._edited(owner), f"{method}()"}
            case ast.Expr(ast.Call(ast.Name("next"), [iterator])):
                return {self._edited(iterator)}
            case ast.Expr(ast.Call(ast.Name(name) | ast.Attribute(attr=name))):
                return {f"{name}()"}
            case ast.Pass() | ast.Global() | ast.Nonlocal() | ast.Expr(ast.Constant()):
                return set()
        return {RESULT}

    def _written(self, target: ast.AST) -> str:
        return self._variable(target.id) if isinstance(target, ast.Name) else self._edited(target)

    def _edited(self, target: ast.AST) -> str:
        """Name the variable that holds what is edited. What a local variable holds may be the result."""
        match target:
            case ast.Subscript(owner) | ast.Call(ast.Attribute(owner, "setdefault")):
                return self._edited(owner)
            case ast.Name(name) | ast.Attribute(attr=name) if self._is_shared(target) and name not in (
                "self",
                "__dict__",
            ):
                return name
        return RESULT

    def _is_shared(self, syntax: ast.AST) -> bool:
        """Say whether an expression such as `a.b[c].d` begins with a variable that is not local."""
        while isinstance(syntax, ast.Attribute | ast.Subscript | ast.Call):
            syntax = syntax.func if isinstance(syntax, ast.Call) else syntax.value
        return isinstance(syntax, ast.Name) and syntax.id in self._shared

    def _variable(self, name: str) -> str:
        return name if name in self._shared else f"{name} in {self._scope}"

    def _names_in(self, tree: ast.AST) -> Iterator[str]:
        for syntax in ast.walk(tree):
            match syntax:
                case ast.Name(name):
                    yield self._variable(name)
                case ast.alias(name):
                    yield from name.split(".")
                case ast.Attribute(owner, "__dict__") if self._is_shared(owner):
                    yield UNNAMED
                case ast.Attribute(attr=name):
                    yield name if self._is_shared(syntax) else f".{name}"
                case ast.Call(ast.Name("getattr" | "hasattr"), [owner, ast.Constant(str(name)), *_]):
                    self._lines.setdefault(name, syntax.lineno)
                    yield name if self._is_shared(owner) else f".{name}"
                case ast.Call(ast.Name("getattr" | "setattr" | "vars"), [owner, *_]) if self._is_shared(
                    owner
                ):
                    yield UNNAMED
                case ast.Call(ast.Name(name) | ast.Attribute(attr=name), [], []) if name in _SEEDABLE:
                    self._lines.setdefault(UNSEEDED, syntax.lineno)
                    yield UNSEEDED
