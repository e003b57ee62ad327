"""The loader reads YAML into plain data with every scalar as typed, and remembers each key's line."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from sccagents.errors import InputError, located, quoted, visible
from sccagents.fields import KeyPath
from sccagents.graphs.decoding import decode, load_bytes, unfenced
from sccagents.graphs.numbers import typed

MAX_BYTES = 2_000_000
MAX_DEPTH = 50
SUFFIXES = (".yaml", ".yml")

MADE_WITH = "# Made with the protocol "
"""A scenario never loads code, so one that is meant for a user's protocol begins with this comment."""

_TOO_LARGE = (
    "past the limit of 2 MB for a scenario. "
    "Put the edges in a graph file, and name it with `graph: {file: ...}`."
)
_TOO_DEEP = f"this nests deeper than the limit of {MAX_DEPTH}. Remove the extra brackets or aliases."
_NO_BREAK = "[\xa0\u2007\u202f]"
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "seq", "map", "int", "float", "bool", "null")}


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from. Two scenarios are equal wherever they came from."""

    file: str = field(default="", compare=False)
    folder: Path = field(default=Path(), compare=False)
    lines: Mapping[KeyPath, int | None] = field(default_factory=dict, compare=False, repr=False)
    doubts: Mapping[KeyPath, str] = field(default_factory=dict, compare=False, repr=False)
    """The warnings about numbers that were typed with two readings, by the keys that lead to them."""
    made_with: str | None = field(default=None, compare=False, repr=False)
    """The user's protocol that the file says it was made with."""

    def beside(self, file: str) -> Path:
        """Give the path of a file that the scenario names."""
        return self.folder / os.path.expanduser(file)

    def error(self, path: KeyPath, cause: str) -> InputError:
        """Make the error for the line of the deepest of these keys that the file holds."""
        line = None
        known: KeyPath = ()
        for part in path:
            deeper = [(*known, key) for key in (part, str(part).lower()) if (*known, key) in self.lines]
            if not deeper:
                break
            known = deeper[0]
            line = self.lines[known]
        return located(self.file, line, cause) if self.file else InputError(cause)


@dataclass(frozen=True)
class Draft:
    """A scenario that has not been validated, so that flags and sweeps can still change it."""

    data: dict[str, Any]
    origin: Origin = field(default_factory=Origin)

    def get(self, dotted: str) -> Any:
        """Give the value of a key such as `network.loss`, in any letter case, or None."""
        value: Any = self.data
        for part in dotted.split("."):
            entries = value.items() if isinstance(value, Mapping) else ()
            value = next((each for key, each in entries if key.lower() == part), None)
        return value

    def changed(self, changes: Mapping[str, Any]) -> Draft:
        """Set keys such as `seed` or `network.loss`. None removes a key."""
        data = self.data
        lines = dict(self.origin.lines)
        for dotted, value in changes.items():
            path = tuple(dotted.split("."))
            data = _with_value(data, path, value)
            lines[path] = None
        return Draft(data, replace(self.origin, lines=lines))


def _with_value(data: Any, path: tuple[str, ...], value: Any) -> Any:
    """Give a copy of nested data in which the keys of `path` lead to the value."""
    if not path:
        return value
    key = path[0]
    if isinstance(data, list) and key.isdecimal() and int(key) < len(data):
        members = list(data)
        members[int(key)] = _with_value(data[int(key)], path[1:], value)
        return members
    entries = dict(data) if isinstance(data, Mapping) else {}
    if key not in entries:
        key = next((typed_key for typed_key in entries if typed_key.lower() == key.lower()), key)
    entries[key] = _with_value(entries.get(key), path[1:], value)
    if entries[key] is None:
        del entries[key]
    return entries


def load_draft(path: str | os.PathLike[str]) -> Draft:
    """Read a scenario file without validating it."""
    file = Path(path)
    if os.path.isfile(file) and file.stat().st_size > MAX_BYTES:
        raise located(str(file), None, f"this file is {_TOO_LARGE}")
    return parse_draft(load_bytes(file), str(file), file.absolute().parent)


def parse_draft(content: bytes, file: str, folder: Path) -> Draft:
    """Parse the bytes of a scenario. `file` names them in errors, and paths in them start at `folder`."""
    if len(content) > MAX_BYTES:
        raise located(file, None, f"this file is {_TOO_LARGE}")
    converter = _Converter(file)
    text = _without_paste_marks(decode(content, file))
    root = _compose(text, file)
    if not isinstance(root, MappingNode):
        raise located(
            file,
            1,
            "a scenario is a set of keys, with `graph` among them. "
            "`sccagents new FILE.yaml` writes one to start from.",
        )
    comment = re.search(f"^{MADE_WITH}(.+)", text, re.MULTILINE)
    origin = Origin(file, folder, converter.lines, made_with=comment[1].strip() if comment else None)
    return Draft(converter.convert(root, ()), origin)


def _without_paste_marks(text: str) -> str:
    """Text copied from a page keeps its fence, or has no-break spaces where YAML needs plain ones."""
    text = unfenced(text)
    if re.search(rf"(?m)(?:^[ -]*|^[\w -]+: ?){_NO_BREAK}", text):
        return re.sub(_NO_BREAK, " ", text)
    return text


def _compose(text: str, file: str) -> Node | None:
    """Parse YAML into its tree of nodes, which still know their lines."""
    yaml = YAML(typ="base", pure=True)
    yaml.max_depth = MAX_DEPTH
    yaml.composer.warn_double_anchors = False
    try:
        root: Node | None = yaml.compose(text)
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:  # bad directives and escapes
        raise _syntax_error(error, text, file) from None
    return root


def _syntax_error(error: Exception, text: str, file: str) -> InputError:
    """Word the YAML parser's error, and place it on the line where the mistake most likely is."""
    mark = getattr(error, "problem_mark", None) or getattr(error, "context_mark", None)
    line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
    if type(error).__name__ == "MaxDepthExceededError":
        return located(file, line, _TOO_DEEP)
    tab = re.search(r"^ *(- *)?\t", text, re.MULTILINE)
    tab_line = text.count("\n", 0, tab.end()) + 1 if tab else None
    if tab_line and tab_line <= line:
        cause = "a tab in the indentation, which YAML does not allow. Indent with spaces."
        return located(file, tab_line, cause)
    cause = str(getattr(error, "problem", None) or getattr(error, "reason", None) or error)
    opened = getattr(error, "context_mark", None)
    left_open = re.search("flow|quoted|simple key", str(getattr(error, "context", "")))
    if opened and left_open and opened.line + 1 != line:
        cause = f"what begins here is not finished by line {line}: {cause}"
        line = opened.line + 1
    return located(
        file,
        line,
        f"this is not valid YAML ({visible(cause)}). Check the indentation, colons and brackets, "
        'and put "quotes" around text that holds any of [ ] { } : # & * ! % @.',
    )


def _has_no_declared_type(path: KeyPath) -> bool:
    """Say whether a scalar's spelling must decide its type, since no model does. That holds in `data`."""
    return path[:1] == ("data",) and len(path) > 2


class _Converter:
    """The converter turns YAML nodes into plain data, within the limits, and notes the keys' lines."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.lines: dict[KeyPath, int | None] = {}
        self._size = 0

    def _error_at(self, node: Node, cause: str) -> InputError:
        return located(self.file, node.start_mark.line + 1, cause)

    def convert(self, node: Node, path: KeyPath) -> Any:
        if len(path) > MAX_DEPTH:
            raise self._error_at(node, _TOO_DEEP)
        self._size += 1 + (len(node.value) if isinstance(node, ScalarNode) else 0)
        if self._size > MAX_BYTES:
            raise self._error_at(node, f"its aliases expand this file {_TOO_LARGE}")
        if str(node.tag) not in _PLAIN_TAGS:
            raise self._error_at(
                node,
                f"{quoted(node.tag)} is a YAML tag, and a scenario is plain data. "
                'If it is a name, put it in "quotes".',
            )
        if isinstance(node, ScalarNode):
            if not node.style and node.end_mark.line > node.start_mark.line and "edges" in path:
                raise self._error_at(
                    node, "this runs on into the next line. Start each edge with `- `, all indented alike."
                )
            return typed(node.value) if _has_no_declared_type(path) and not node.style else node.value
        if isinstance(node, MappingNode):
            return self._mapping(node, path)
        if len(path) < 3:
            self.lines.update(
                {(*path, position): each.start_mark.line + 1 for position, each in enumerate(node.value)}
            )
        return [self.convert(each, (*path, position)) for position, each in enumerate(node.value)]

    def _mapping(self, node: MappingNode, path: KeyPath) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise self._error_at(key_node, 'a key must be plain text. Put it in "quotes".')
            key = self.convert(key_node, path).strip()
            line = key_node.start_mark.line + 1
            if key in first_lines:
                raise self._error_at(
                    key_node,
                    f"the key {quoted(key)} is repeated from line {first_lines[key]}. "
                    "Join the two entries into one.",
                )
            first_lines[key] = line
            if len(path) < 3:
                self.lines[(*path, key)] = line
                self.lines.setdefault((*path, key.lower()), line)
            if key == "<<" and not key_node.style and isinstance(value_node, MappingNode):
                merged = self.convert(value_node, (*path, key))
            else:
                is_section_key = len(path) < 2 and path not in (("values",), ("positions",))
                entries[key] = self.convert(value_node, (*path, key.lower() if is_section_key else key))
        return merged | entries
