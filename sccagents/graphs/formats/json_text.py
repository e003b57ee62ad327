"""Parses JSON with the json module, so that numbers stay as typed and no repeated key is lost."""

import json
import re
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from sccagents.errors import InputError, counted, quoted
from sccagents.graphs.builder import MAX_DEPTH, Builder
from sccagents.graphs.numbers import typed

SHAPES = 'Write {"nodes": [...], "links": [...]}, or {"a": ["b"]}, or [["a", "b"]].'

# A string that never closes runs to the end, so that the search stays linear.
_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
# JSON Lines has one whole object on each line. Commas between them make it a list, on the same lines.
_JSON_LINES = re.compile(r"\s*+\{[^\n]*\}[ \t]*+\n\s*+\{")
_NEXT_RECORD = re.compile(r"\}(?=[ \t]*+\n\s*+\{)")
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?:#|//)[^\n]*+)++")
_SURROGATE = re.compile("[\ud800-\udfff]")


class Number(str):
    """A number as it was typed. It equals the string of the same digits."""

    __slots__ = ()


def parse(text: str, builder: Builder) -> Any:
    _check_depth(text, builder)
    builder.line = None
    if comments := _LEADING_COMMENTS.match(text):
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    if _JSON_LINES.match(text):
        text = f"[{_NEXT_RECORD.sub('},', text)}]"
    try:
        return json.loads(
            text,
            parse_int=Number,
            parse_float=Number,
            parse_constant=Number,
            object_pairs_hook=partial(_object, builder),
        )
    except json.JSONDecodeError as error:
        builder.line = error.lineno
        if error.msg.startswith("Unterminated") or not text[error.pos :].strip():
            raise builder.error("the JSON ends early, so it seems cut short. Get a whole copy.") from None
        cause, advice = error.msg.removesuffix(" at"), "Check the commas and brackets, and use double quotes."
        if "trailing comma" in cause or (
            text[error.pos] in "]}" and text[: error.pos].rstrip().endswith(",")
        ):
            cause, advice = "a trailing comma before the closing bracket", "Delete that comma."
        elif text[error.pos].isspace() and text[error.pos] not in "\t\n":
            cause, advice = "a no-break space, as pasting leaves", "Replace each with a plain space."
        raise builder.error(f"this is not valid JSON at column {error.colno} ({cause}). {advice}") from None


def _check_depth(text: str, builder: Builder) -> None:
    start = depth = 0
    while start < len(text):
        stop = text.find("\n", start + (1 << 20)) + 1 or len(text)
        codes = np.frombuffer(_STRING.sub("", text[start:stop]).encode(), np.uint8)
        steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
        depths = depth + np.cumsum(steps, dtype=np.int32)
        if depths.max(initial=0) > MAX_DEPTH:
            place = int(np.argmax(depths > MAX_DEPTH))
            builder.line = text.count("\n", 0, start) + int(np.count_nonzero(codes[:place] == ord("\n"))) + 1
            builder.check_depth(int(depths[place]))
        start, depth = stop, max(0, depth + int(steps.sum()))


def _object(builder: Builder, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        entries = {}
        for key, value in pairs:
            if isinstance(value, list) and isinstance(entries.get(key), list):
                entries[key] += value
            elif entries.setdefault(key, value) != value:
                raise builder.error(f"the key {quoted(key)} has two values in one object. Keep one.")
    return entries


def as_name(value: Any) -> str | None:
    """The name that a value gives to a node, if it can give one. networkx writes a tuple as a list."""
    if isinstance(value, str):
        whole = value if value.isascii() else _SURROGATE.sub(lambda half: f"\\u{ord(half[0]):x}", value)
        return str(whole).strip() or None
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, list) and value:
        parts = list(map(as_name, value))
        return f"({', '.join(filter(None, parts))})" if all(parts) else None
    return None


def holding(value: Any) -> str:
    """Says what a value is, for JSON that turns out to be no graph."""
    if isinstance(value, dict):
        keys = ", ".join(quoted(key, 20) for key in islice(value, 5)) + ", ..." * (len(value) > 5)
        return f"an object with the keys {keys}" if value else "an empty object"
    if isinstance(value, list):
        return (
            f"a list of {counted(len(value), 'item')}, the first {holding(value[0])}"
            if value
            else "an empty list"
        )
    return f"the value {quoted(as_name(value) or 'null', 20)}"


def no_graph(value: Any, builder: Builder) -> InputError:
    return builder.error(f"this JSON holds no graph in a known shape, but {holding(value)}. {SHAPES}")


def as_weight(value: Any) -> str | None:
    """A number, or an edge's attributes. d3 calls a weight its value."""
    if isinstance(value, dict):
        value = next((value[key] for key in ("weight", "Weight", "value") if key in value), None)
    return value if isinstance(value, str) else None


def as_data(entry: dict[str, Any]) -> dict[str, Any]:
    """The attributes that are a number, a truth value or text."""
    scalars = ((key, value) for key, value in entry.items() if isinstance(value, str | bool))
    return {key: typed(str(value)) if isinstance(value, Number) else value for key, value in scalars}


def are(items: Any, *kinds: type) -> bool:
    return isinstance(items, list) and all(isinstance(item, kinds) for item in items)
