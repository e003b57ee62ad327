"""The building blocks of a scenario's models. They read names, edges and choices as people type them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Generic, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_serializer, model_validator

from sccagents.errors import quoted, suggestion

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
        unused = [key for key in self.later_keys if not self._uses(key)]
        return {key: value for key, value in dump(self).items() if key not in unused}

    def _uses(self, key: str) -> bool:
        return bool(getattr(self, key) != type(self).model_fields[key].default)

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


def format_needed(section: Section) -> int:
    """Give the oldest format of saved results whose readers know every key that the section uses."""
    formats = [1]
    for key, field_info in type(section).model_fields.items():
        value = getattr(section, key)
        if key in section.later_keys and value != field_info.default:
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


Scalar = str | float
Name = Annotated[str, BeforeValidator(lambda value: name(value), json_schema_input_type=Scalar)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Probability = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]
