"""This module makes the mutants of any solution's source. A mutant is one small slip away from it."""

import ast
import copy
from collections.abc import Iterator, Mapping
from typing import NamedTuple

OTHER_COMPARISONS = {
    ast.Lt: [ast.LtE, ast.Gt, ast.NotEq],
    ast.LtE: [ast.Lt, ast.GtE, ast.Eq],
    ast.Gt: [ast.GtE, ast.Lt, ast.NotEq],
    ast.GtE: [ast.Gt, ast.LtE, ast.Eq],
    ast.Eq: [ast.NotEq, ast.LtE, ast.GtE],
    ast.NotEq: [ast.Eq, ast.Lt, ast.Gt],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
}
OTHER_OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.Div: ast.FloorDiv,
    ast.BitOr: ast.BitAnd,
}
OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}
OTHER_ATTRIBUTES = {
    "node.value": ["float(node.name)", "0", "int(node.value)", "abs(node.value)"],
    "node.name": ["str(int(node.value))", "node.name[0]"],
    "node.in_neighbours": ["node.out_neighbours"],
    "node.out_neighbours": ["node.in_neighbours"],
}
PARTS_OF_THE_INBOX = ["inbox[:1]", "inbox[-1:]", "inbox[1:]", "inbox[:4]", "inbox[:10]"]
FINITE_INFINITIES = ["0", "1000", "10**9"]


class Mutant(NamedTuple):
    kind: str
    change: str
    """The line, the code that stood there, and the code that replaces it."""
    source: str


def mutants_of(source: str, defaults: Mapping[str, object]) -> list[Mutant]:
    """List the different mutants of a source, in a fixed order.

    `defaults` holds the usual value of each parameter, which a student may write in its place. The slips
    that concern a node or its inbox assume the usual names `node`, `state` and `inbox`.
    """
    tree = ast.parse(source)
    mutants = {ast.unparse(tree): None}
    for old, is_condition in _expressions(tree):
        for kind, new in _slips(old, is_condition, defaults):
            mutated = _replaced(tree, old, new)
            change = f"line {old.lineno}: `{ast.unparse(old)}` becomes `{new}`"
            mutants.setdefault(mutated, Mutant(kind, change, mutated))
    return [mutant for mutant in mutants.values() if mutant]


def _expressions(parent: ast.AST) -> Iterator[tuple[ast.expr, bool]]:
    """Yield each expression that is read, and whether it is a whole condition.

    Annotations are left out, and so is the None of `is None`.
    """
    for field, value in ast.iter_fields(parent):
        if field in ("annotation", "returns") or (field == "comparators" and ast.unparse(value[0]) == "None"):
            continue
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.expr) and not isinstance(getattr(child, "ctx", None), ast.Store):
                yield child, field in ("test", "ifs")
            if isinstance(child, ast.AST):
                yield from _expressions(child)


def _replaced(tree: ast.AST, old: ast.expr, new: str) -> str:
    """Give the source of the tree with one expression replaced. A deep copy takes what its memo holds."""
    return ast.unparse(copy.deepcopy(tree, {id(old): ast.parse(new, mode="eval").body}))


def _slips(old: ast.expr, is_condition: bool, defaults: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Yield the kind and the code of each slip that can stand in the place of an expression."""
    slips_by_kind = {
        "comparison": _comparisons(old),
        "constant": _constants(old),
        "arithmetic": _arithmetic(old),
        "wrong input": _wrong_inputs(old),
        "part of the inbox": PARTS_OF_THE_INBOX if ast.unparse(old) == "inbox" else [],
        "fixed parameter": _fixed_parameters(old, defaults),
        "dropped condition": _dropped_conditions(old, is_condition),
    }
    for kind, slips in slips_by_kind.items():
        for slip in slips:
            yield kind, slip


def _comparisons(old: ast.expr) -> Iterator[str]:
    match old:
        case ast.Compare(left, [operator], [right]):
            for other in OTHER_COMPARISONS[type(operator)]:
                yield ast.unparse(ast.Compare(left, [other()], [right]))
            if ast.unparse(right) == "None":  # 0 is then taken for a missing value
                yield f"{'not ' if isinstance(operator, ast.Is) else ''}bool({ast.unparse(left)})"
        case ast.Name(name) if name in OPPOSITES:
            yield OPPOSITES[name]


def _constants(old: ast.expr) -> Iterator[str]:
    match old:
        case ast.Constant(bool(truth)):
            yield repr(not truth)
        case ast.Constant(int(number) | float(number)):
            yield from map(repr, (number + 1, number - 1, 0))
        case ast.Constant(None):
            yield "0"
        case ast.Attribute(attr="inf"):
            yield from FINITE_INFINITIES


def _arithmetic(old: ast.expr) -> Iterator[str]:
    match old:
        case ast.BinOp(left, operator, right):
            if type(operator) in OTHER_OPERATORS:
                yield ast.unparse(ast.BinOp(left, OTHER_OPERATORS[type(operator)](), right))
            yield ast.unparse(left)


def _wrong_inputs(old: ast.expr) -> Iterator[str]:
    """These slips take a name for a value or a value for a name, or they ignore a part of an input."""
    code = ast.unparse(old)
    yield from OTHER_ATTRIBUTES.get(code, [])
    match old:
        case ast.Call(ast.Attribute(ast.Name("node"), "weight")):
            yield from ("1", f"int({code})", f"abs({code})", f"{code} or 1")
        case ast.Attribute(ast.Name("state")):
            yield "node.value"


def _fixed_parameters(old: ast.expr, defaults: Mapping[str, object]) -> Iterator[str]:
    match old:
        case ast.Subscript(ast.Attribute(attr="parameters"), ast.Constant(name)):
            yield repr(defaults[name])


def _dropped_conditions(old: ast.expr, is_condition: bool) -> Iterator[str]:
    if is_condition:
        yield from ("True", "False")
    match old:
        case ast.BoolOp(operator, operands):
            for dropped in operands:
                yield ast.unparse(ast.BoolOp(operator, [each for each in operands if each is not dropped]))
        case ast.UnaryOp(ast.Not(), operand):
            yield ast.unparse(operand)
