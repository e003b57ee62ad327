"""This module writes a scenario's data as YAML, the way that someone would type it."""

import io
import os
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from sccagents.errors import located, visible
from sccagents.files import write_whole
from sccagents.scenario.loader import MADE_WITH, MAX_BYTES, SUFFIXES, Origin

_PLAIN_NAME = re.compile(r"\w+")
_LINK_KEYS = ("cut", "drop", "link", "unlink")


class _OneLine(dict[str, Any]):
    """An entry that is written on one line."""


class _Pair(list[float]):
    """A node's position, which is written on one line."""


def _as_arrow(edge: list[Any]) -> str | list[Any]:
    """Write an edge as `a -> b`, unless it has a weight or a name that the arrow form could not hold."""
    if len(edge) == 2 and all(map(_PLAIN_NAME.fullmatch, edge)):
        return " -> ".join(edge)
    return edge


def _as_one_line(entry: dict[str, Any]) -> _OneLine:
    line = _OneLine(entry)
    for key in _LINK_KEYS:
        if len(entry.get(key, ())) == 1:
            line[key] = _as_arrow(entry[key][0])
    return line


def made_with_comment(protocol: str | None) -> str:
    """Give the line that names the user's protocol at the top of a scenario file, or no text for None."""
    return f"{MADE_WITH}{visible(protocol)}\n" if protocol else ""


def yaml_text(data: dict[str, Any], made_with: str | None = None) -> str:
    """Give the text of a scenario file. `made_with` names the user's protocol that it is meant for."""
    typed = dict(data)
    if "edges" in data["graph"]:
        typed["graph"] = data["graph"] | {"edges": list(map(_as_arrow, data["graph"]["edges"]))}
    for section in {"faults", "changes", "schedule"} & data.keys():
        typed[section] = list(map(_as_one_line, data[section]))
    if "links" in data.get("network", ()):
        links = {key: _OneLine(settings) for key, settings in data["network"]["links"].items()}
        typed["network"] = data["network"] | {"links": links}
    if "positions" in data:
        typed["positions"] = {node: _Pair(place) for node, place in data["positions"].items()}
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = False
    yaml.width = 1 << 30  # the loader refuses an edge that runs over two lines
    yaml.allow_unicode = "\\" not in repr(data)  # which escapes whatever cannot be printed
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda value: True
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.add_representer(
        _OneLine,
        lambda writer, line: writer.represent_mapping("tag:yaml.org,2002:map", line, flow_style=True),
    )
    yaml.representer.add_representer(
        _Pair, lambda writer, pair: writer.represent_sequence("tag:yaml.org,2002:seq", pair, flow_style=True)
    )
    text = io.StringIO()
    text.write(made_with_comment(made_with))
    yaml.dump(typed, text)
    return text.getvalue()


def scenario_path(path: Path) -> Path:
    """Give the path back if a scenario can be saved under it, and otherwise refuse it."""
    if path.suffix.lower() not in SUFFIXES:
        raise located(str(path), None, "this is saved as a scenario. End the name in .yaml.")
    return path


def write_scenario(data: dict[str, Any], path: Path, origin: Origin, made_with: str | None) -> None:
    """Write a scenario file. Files that the scenario names get their paths from the new folder."""

    def from_new_folder(file: str) -> str:
        return os.path.relpath(origin.beside(file), path.absolute().parent)

    data = dict(data)
    if "file" in data["graph"]:
        data["graph"] = data["graph"] | {"file": from_new_folder(data["graph"]["file"])}
    if isinstance(data.get("values"), str) and data["values"] != "random":
        data["values"] = from_new_folder(data["values"])
    content = yaml_text(data, made_with).encode("utf-8", "backslashreplace")
    if len(content) > MAX_BYTES:
        raise located(
            str(path),
            None,
            "this would pass the limit of 2 MB for a scenario. Save the result as .json, which holds it too.",
        )
    write_whole(scenario_path(path), content)
