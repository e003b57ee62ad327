"""The building blocks of a scenario's models. They read names, edges and choices as people type them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Generic, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_serializer,
    model_validator,
)

from sccagents.errors import quoted, suggestion
from sccagents.graphs.numbers import Cell, choice_of_readings, is_count, read_column

T = TypeVar("T")
KeyPath = tuple[str | int, ...]

ARROW = re.compile(r"(<-{1,2}>|↔|-{1,2}>|→|<-{1,2}|←)")
_NOTHING = ("", "~", "null", "Null", "NULL")


class Problem(ValueError):
    """A value is not valid. `path` holds the keys that lead from that value to the fault."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path: KeyPath = path


@dataclass(frozen=True)
class Attachment(Generic[T]):
    """A Python object that a scenario carries with it, and that plays no part in comparing scenarios."""

    value: T | None = field(default=None, compare=False)

    def __deepcopy__(self, memo: object) -> "Attachment[T]":
        return self


def is_nothing(value: object) -> bool:
    """The loader keeps every scalar as typed, so YAML's ways to say "nothing" arrive as text."""
    return value is None or (isinstance(value, str) and value in _NOTHING)


class Section(BaseModel):
    """A mapping of a scenario file. Keys may be in any letter case, and an empty one counts as absent."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    text_keys: ClassVar[tuple[str, ...]] = ()
    """Keys whose value is a name, so that `null` is the node called null."""
    null_keys: ClassVar[tuple[str, ...]] = ()
    """Keys for which null says something."""
    later_keys: ClassVar[Mapping[str, int]] = {}
    """Keys that format 1 lacks, each with the format that brought it. They are dumped only if in use."""

    @model_serializer(mode="wrap")
    def _dump(self, dump: Any):  # type: ignore[no-untyped-def]  # a return type would replace the schema
        unused = [key for key in self.later_keys if not _uses(self, key)]
        return {key: value for key, value in dump(self).items() if key not in unused}

    def format_of_values(self) -> int:
        """Give the format that is needed because an old key holds a value of a later form."""
        return 1

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        tidy: dict[str, Any] = {}
        for typed, value in data.items():
            key = str(typed).lower()
            if key not in cls.model_fields:
                raise Problem(cls.unknown_key(str(typed)), typed)
            if key in tidy:
                raise Problem(f"the key {quoted(key)} is given twice. Keep one.", typed)
            if not is_nothing(value) or (value and key in cls.text_keys):
                tidy[key] = value
            elif key in cls.null_keys and value != "":
                tidy[key] = None
        return tidy

    @classmethod
    def unknown_key(cls, key: str) -> str:
        """Word the error for a key that this section does not have."""
        if ":" in key:
            return f"unknown key {quoted(key)}. Put a space after the colon."
        return f"unknown key {quoted(key)}. {suggestion(key, cls.model_fields)}"


def _uses(section: Section, key: str) -> bool:
    """Say whether a key holds something other than its default."""
    return bool(getattr(section, key) != type(section).model_fields[key].default)


def format_needed(section: Section) -> int:
    """Give the oldest format of saved results whose readers know every key that the section uses."""
    formats = [section.format_of_values()]
    for key in type(section).model_fields:
        value = getattr(section, key)
        if key in section.later_keys and _uses(section, key):
            formats.append(section.later_keys[key])
        parts = value if isinstance(value, list) else [value]
        if parts and isinstance(parts[0], Section):
            formats += map(format_needed, parts)
    return max(formats)


def one_of(what: str, choices: Any) -> BeforeValidator:
    """Make a validator for one of a `Literal`'s words, in any letter case. `what` names it in errors."""

    def chosen(value: object) -> str:
        word = str(value).strip().lower()
        if word not in get_args(choices):
            raise Problem(f"unknown {what} {quoted(value)}. {suggestion(word, get_args(choices))}")
        return word

    return BeforeValidator(chosen)


def name(value: object, *path: str | int) -> str:
    """Read a node's name."""
    if not isinstance(value, str | int | float):
        raise Problem(
            'a node\'s name must be plain text. Put a name with brackets or a colon in "quotes".', *path
        )
    trimmed = str(value).strip()
    if not trimmed:
        raise Problem("a node's name is empty. Type a name, or remove the entry.", *path)
    return trimmed


def single_name(value: object, *path: str | int) -> str:
    """Read a name that stands where a list of names would be a mistake."""
    found = name(value, *path)
    if re.search("[,;]", found):
        raise Problem(
            f"{quoted(found)} looks like several nodes. Write one edge a line, "
            'or, if it is one name, write the edge as a pair: ["a, b", c].',
            *path,
        )
    return found


def edge_chain(value: object, *path: str | int) -> list[tuple[str, str]]:
    """Read the edges of `a -> b <-> c` or of `[a, b]`."""
    if isinstance(value, list | tuple) and len(value) == 2:
        return [(name(value[0], *path), name(value[1], *path))]
    parts = ARROW.split(value) if isinstance(value, str) else []
    if len(parts) < 3 or not all(part.strip() for part in parts):
        raise Problem(
            f"{quoted(value)} is not an edge. Write `a -> b`, `a <-> b` or `[a, b]`; "
            "a node with no edge goes under `nodes`.",
            *path,
        )
    names = [single_name(part, *path) for part in parts[0::2]]
    edges = []
    for left, arrow, right in zip(names, parts[1::2], names[1:], strict=False):
        if arrow[-1] in ">→↔":
            edges.append((left, right))
        if arrow[0] in "<←↔":
            edges.append((right, left))
    return edges


def _is_finite(cell: Cell) -> bool:
    return isinstance(cell, int | float) and math.isfinite(cell)


def node_values(given: Mapping[Any, object]) -> dict[str, Any]:
    """Read a number for each of some nodes. The numbers are read together, as one column."""
    values = {}
    previous = None
    for key, cell in zip(given, read_column(list(given.values())).cells, strict=True):
        if not _is_finite(cell):
            raise Problem(_value_problem(key, given[key], previous), key)
        values[name(key, key)] = cell
        previous = given[key]
    return values


def _value_problem(node: object, given: object, previous: object) -> str:
    """Say why this is no value. YAML reads {a: 1,200} as the value 1, and a node 200 that has none."""
    if given == "" and is_count(str(node)) and previous is not None:
        advice = f"If {quoted(f'{previous},{node}')} is one number, write it with no comma."
        return f"the value of node {quoted(node)} is missing. Give it one. {advice}"
    advice = choice_of_readings(given) or "Write a finite number, such as 0.5."
    if re.search(r":\S", str(node)):
        advice = "Put a space after each colon."
    return f"the value of node {quoted(node)} cannot be {quoted(given)}. {advice}"


def given_weight(entry: object) -> object:
    """Give the third member of an edge such as [a, b, 2.5], or None for an edge that has no weight."""
    return entry[2] if isinstance(entry, list | tuple) and len(entry) == 3 else None


def weighted_edges(entries: Sequence[Any]) -> list[Any]:
    """Read entries that are chains, pairs, or pairs with a weight. The weights are read as one column."""
    edges: list[Any] = []
    weights = read_column(list(map(given_weight, entries))).cells
    for position, (entry, weight) in enumerate(zip(entries, weights, strict=True)):
        size = len(entry) if isinstance(entry, list | tuple) else 0
        if size == 4 and is_count(str(entry[3])):
            advice = "Write [a, b] or [a, b, 2.5], with no comma in the weight."
            raise Problem(f"{quoted(entry)} is not an edge, since it has four members. {advice}", position)
        if size != 3:
            edges += edge_chain(entry, position)
        elif _is_finite(weight):
            edges.append((name(entry[0], position), name(entry[1], position), weight))
        else:
            advice = choice_of_readings(entry[2]) or "Write [a, b] or [a, b, 2.5], or a chain as a -> b -> c."
            cause = f"{quoted(entry)} is not an edge, since {quoted(entry[2])} is no weight."
            raise Problem(f"{cause} {advice}", position)
    return edges


Scalar = str | float
Number = Annotated[float | int, WithJsonSchema({"type": "number"})]
"""A number that was read. It is an `int` only if a `float` would round it."""
Edge = tuple[str, str] | tuple[str, str, Number]
"""An edge is its tail, its head, and perhaps its weight."""
Name = Annotated[str, BeforeValidator(lambda value: name(value), json_schema_input_type=Scalar)]
Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]
