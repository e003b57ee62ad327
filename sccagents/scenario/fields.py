"""The building blocks of the models: how hand-typed names, edges and choices are read."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Generic, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_serializer, model_validator

from sccagents.errors import quoted, suggestion

T = TypeVar("T")
KeyPath = tuple[str | int, ...]

Edge = tuple[str, str] | tuple[str, str, float]

_ARROW = re.compile(r"(<-{1,2}>|↔|-{1,2}>|→|<-{1,2}|←)")
_NOTHING = ("", "~", "null", "Null", "NULL")


class Problem(ValueError):
    """What is wrong, and at which keys below the value being checked."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path: KeyPath = path


@dataclass(frozen=True)
class Held(Generic[T]):
    """A Python object that a scenario keeps in hand, and that plays no part in comparing scenarios."""

    value: T | None = field(default=None, compare=False)

    def __deepcopy__(self, memo: object) -> "Held[T]":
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
    later_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that format 1 lacks. They are dumped only if they say something."""

    @model_serializer(mode="wrap")
    def _dumped(self, dump: Any):  # type: ignore[no-untyped-def]  # a return type would replace the schema
        fields = type(self).model_fields
        unused = [key for key in self.later_keys if getattr(self, key) == fields[key].default]
        return {key: value for key, value in dump(self).items() if key not in unused}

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
        if ":" in key:
            return f"unknown key {quoted(key)}. Put a space after the colon."
        return f"unknown key {quoted(key)}. {suggestion(key, cls.model_fields)}"


def one_of(what: str, choices: Any) -> BeforeValidator:
    def chosen(value: object) -> str:
        if (word := str(value).strip().lower()) not in get_args(choices):
            raise Problem(f"unknown {what} {quoted(value)}. {suggestion(word, get_args(choices))}")
        return word

    return BeforeValidator(chosen)


def name(value: object, *path: str | int) -> str:
    if not isinstance(value, str | int | float):
        raise Problem(
            'a node\'s name must be plain text. Put a name with brackets or a colon in "quotes".', *path
        )
    if not (trimmed := str(value).strip()):
        raise Problem("a node's name is empty. Type a name, or remove the entry.", *path)
    return trimmed


def _single_name(value: object, *path: str | int) -> str:
    if re.search("[,;]", found := name(value, *path)):
        raise Problem(
            f"{quoted(found)} looks like several nodes. Write one edge a line, "
            'or, if it is one name, write the edge as a pair: ["a, b", c].',
            *path,
        )
    return found


def edge_chain(value: object, *path: str | int) -> list[tuple[str, str]]:
    """The edges of `a -> b <-> c` or of `[a, b]`."""
    if isinstance(value, list | tuple) and len(value) == 2:
        return [(name(value[0], *path), name(value[1], *path))]
    parts = _ARROW.split(value) if isinstance(value, str) else []
    if len(parts) < 3 or not all(part.strip() for part in parts):
        raise Problem(
            f"{quoted(value)} is not an edge. Write `a -> b`, `a <-> b` or `[a, b]`; "
            "a node with no edge goes under `nodes`.",
            *path,
        )
    names, edges = [_single_name(part, *path) for part in parts[0::2]], []
    for left, arrow, right in zip(names, parts[1::2], names[1:], strict=False):
        if arrow[-1] in ">→↔":
            edges.append((left, right))
        if arrow[0] in "<←↔":
            edges.append((right, left))
    return edges


def _maybe_weighted(entry: object, position: int) -> Sequence[Edge]:
    if not (isinstance(entry, list | tuple) and len(entry) == 3):
        return edge_chain(entry, position)
    try:
        weight = float(entry[2])
    except (TypeError, ValueError):
        weight = math.nan
    if not math.isfinite(weight):
        raise Problem(
            f"{quoted(entry)} is not an edge, since {quoted(entry[2])} is no weight. "
            "Write [a, b] or [a, b, 2.5], or a chain as a -> b -> c.",
            position,
        )
    return [(name(entry[0], position), name(entry[1], position), weight)]


def _edges(value: object) -> list[Edge]:
    if isinstance(value, Mapping):
        edges: list[Edge] = []
        for tail, heads in value.items():
            if _ARROW.search(str(tail)):
                raise Problem(f"{quoted(tail)} is followed by a colon. Write each edge as `- a -> b`.", tail)
            if isinstance(heads, list | tuple | set):
                listed = [name(head, tail) for head in heads]
            else:
                listed = [] if heads in (None, "") else [_single_name(heads, tail)]
            for head in listed:
                if (
                    head not in value
                    and len(words := head.split()) > 1
                    and all(word in value or word.isdecimal() for word in words)
                ):
                    raise Problem(
                        f"{quoted(head)} looks like several nodes. Write [{', '.join(words)}], "
                        "or, if it is one name, give it an entry of its own.",
                        tail,
                    )
            # A self-loop changes nothing, so it serves to declare a node that has no out-neighbour.
            edges += [(name(tail, tail), head) for head in listed or [name(tail, tail)]]
        return edges
    if isinstance(value, str):
        value = [line for line in value.splitlines() if line.strip()]
    if not isinstance(value, list | tuple):
        raise Problem("`edges` must be a list. Write one edge a line, as in `- a -> b`.")
    return [edge for position, entry in enumerate(value) for edge in _maybe_weighted(entry, position)]


Scalar = str | float
Name = Annotated[str, BeforeValidator(lambda value: name(value), json_schema_input_type=Scalar)]
Edges = Annotated[
    list[Edge],
    BeforeValidator(
        _edges,
        json_schema_input_type=list[str | tuple[Scalar, Scalar] | tuple[Scalar, Scalar, float]]
        | dict[str, list[Scalar] | Scalar | None]
        | str,
    ),
]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]
