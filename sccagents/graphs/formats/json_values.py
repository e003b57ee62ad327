"""This module parses JSON, and converts its values to names, weights and attributes.

Numbers stay as they were typed, and the values of a repeated key are not lost.
"""

import json
import re
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from sccagents.errors import InputError, counted, quoted
from sccagents.graphs.builder import MAX_DEPTH, Builder
from sccagents.graphs.numbers import typed

SHAPE_ADVICE = 'Write {"nodes": [...], "links": [...]}, or {"a": ["b"]}, or [["a", "b"]].'

# A string that never closes runs to the end, so that the search stays linear.
_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
# JSON Lines has one whole object on each line. Commas between them make it a list, on the same lines.
_JSON_LINES = re.compile(r"\s*+\{[^\n]*\}[ \t]*+\n\s*+\{")
_NEXT_RECORD = re.compile(r"\}(?=[ \t]*+\n\s*+\{)")
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?:#|//)[^\n]*+)++")
_SURROGATE = re.compile("[\ud800-\udfff]")


class Number(str):
    """A JSON number, kept as the text that was typed. It equals the string of the same digits."""

    __slots__ = ()


def parse(text: str, builder: Builder) -> Any:
    """Parse JSON or JSON Lines. Comments above the first value are skipped."""
    _check_depth(text, builder)
    builder.line = None
    comments = _LEADING_COMMENTS.match(text)
    if comments:
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    if _JSON_LINES.match(text):
        text = f"[{_NEXT_RECORD.sub('},', text)}]"
    try:
        return json.loads(
            text,
            parse_int=Number,
            parse_float=Number,
            parse_constant=Number,
            object_pairs_hook=partial(_build_object, builder),
        )
    except json.JSONDecodeError as error:
        builder.line = error.lineno
        raise builder.error(_explain(error, text)) from None


def _explain(error: json.JSONDecodeError, text: str) -> str:
    """Put the json module's error into words that tell the user what to do."""
    if error.msg.startswith("Unterminated") or not text[error.pos :].strip():
        return "the JSON ends early, so it seems cut short. Get a whole copy."
    character = text[error.pos]
    if "trailing comma" in error.msg or (character in "]}" and text[: error.pos].rstrip().endswith(",")):
        cause = "a trailing comma before the closing bracket"
        advice = "Delete that comma."
    elif character.isspace() and character not in "\t\n":
        cause = "a no-break space, as pasting leaves"
        advice = "Replace each with a plain space."
    else:
        cause = error.msg.removesuffix(" at")
        advice = "Check the commas and brackets, and use double quotes."
    return f"this is not valid JSON at column {error.colno} ({cause}). {advice}"


def _check_depth(text: str, builder: Builder) -> None:
    """Refuse nesting past the limit, before the json module would run out of stack on it."""
    start = 0
    depth = 0
    while start < len(text):
        stop = text.find("\n", start + (1 << 20)) + 1 or len(text)
        without_strings = _STRING.sub("", text[start:stop])
        codes = np.frombuffer(without_strings.encode(), np.uint8)
        # The change of depth is 1 at an opening bracket, -1 at a closing one, and 0 elsewhere.
        changes = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
        depths = depth + np.cumsum(changes, dtype=np.int32)
        if depths.max(initial=0) > MAX_DEPTH:
            offset = int(np.argmax(depths > MAX_DEPTH))
            lines_in_chunk = int(np.count_nonzero(codes[:offset] == ord("\n")))
            builder.line = text.count("\n", 0, start) + lines_in_chunk + 1
            builder.check_depth(int(depths[offset]))
        start = stop
        depth = max(0, depth + int(changes.sum()))


def _build_object(builder: Builder, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object. The lists of a repeated key are joined, and other values of one must be equal."""
    entries = dict(pairs)
    if len(entries) == len(pairs):
        return entries
    entries = {}
    for key, value in pairs:
        if key not in entries:
            entries[key] = value
        elif isinstance(value, list) and isinstance(entries[key], list):
            entries[key] += value
        elif entries[key] != value:
            raise builder.error(f"the key {quoted(key)} has two values in one object. Keep one.")
    return entries


def is_list_of(items: Any, *types: type) -> bool:
    """Say whether `items` is a list in which every item has one of these types."""
    return isinstance(items, list) and all(isinstance(item, types) for item in items)


def as_name(value: Any) -> str | None:
    """Convert a value to a node's name, if it can be one. A list is a tuple that networkx has written."""
    if isinstance(value, str):
        # JSON can hold half of a surrogate pair. That cannot be printed, so it is spelled out.
        printable = value if value.isascii() else _SURROGATE.sub(lambda half: f"\\u{ord(half[0]):x}", value)
        return str(printable).strip() or None
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, list) and value:
        parts = [as_name(part) or "" for part in value]
        return f"({', '.join(parts)})" if all(parts) else None
    return None


def as_weight(value: Any) -> str | None:
    """Return the text of a weight, given a number or an edge's attributes. d3 calls the weight "value"."""
    if isinstance(value, dict):
        value = next((value[key] for key in ("weight", "Weight", "value") if key in value), None)
    return value if isinstance(value, str) else None


def as_data(entry: dict[str, Any], own_keys: tuple[str, ...]) -> dict[str, Any]:
    """Return a node's attributes that are numbers, truth values or text, except the format's own keys."""
    data = {}
    for key, value in entry.items():
        if key not in own_keys and isinstance(value, str | bool):
            data[key] = typed(str(value)) if isinstance(value, Number) else value
    return data


def describe(value: Any) -> str:
    """Say what a value is, for an error message about JSON that holds no graph."""
    if isinstance(value, dict):
        if not value:
            return "an empty object"
        keys = ", ".join(quoted(key, 20) for key in islice(value, 5))
        return f"an object with the keys {keys}{', ...' if len(value) > 5 else ''}"
    if isinstance(value, list):
        if not value:
            return "an empty list"
        return f"a list of {counted(len(value), 'item')}, the first {describe(value[0])}"
    return f"the value {quoted(as_name(value) or 'null', 20)}"


def no_graph_error(value: Any, builder: Builder) -> InputError:
    """Return the error for a value that has none of the known shapes of a graph."""
    return builder.error(f"this JSON holds no graph in a known shape, but {describe(value)}. {SHAPE_ADVICE}")
