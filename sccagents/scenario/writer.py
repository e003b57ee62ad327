"""Writes a scenario as someone would type it."""

import io
import os
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from sccagents.errors import located
from sccagents.files import write_whole
from sccagents.results.cells import plain
from sccagents.results.saved import inline_graph
from sccagents.scenario.fields import Held
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.loader import MAX_BYTES, SUFFIXES
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import name_of

_PLAIN_NAME = re.compile(r"\w+")
_LINK_KEYS = ("cut", "drop", "link", "unlink")


def standalone(plan: Plan) -> Scenario:
    """The plan's scenario, in need of no other file: its graph, values and data are spelled out."""
    scenario, first = plan.scenario, plan.evolution.first
    keys = scenario._draft().data
    if not scenario.graph.generate:
        inline = inline_graph(first)
        keys["graph"] = GraphSection._holding(first, **inline | {"edges": list(map(tuple, inline["edges"]))})
    if plan.inputs.values and scenario.values != "random":
        keys["values"] = dict(plan.inputs.values)
    data = {name: plan.data(name) for name in {**first.data, **plan.inputs.data}}
    data = {name: {key: held[key] for key in held if key != "value"} for name, held in data.items()}
    keys["data"] = {name: held for name, held in data.items() if held} or None
    whole = Scenario(**keys | {"protocol": name_of(plan.protocol)})
    whole._code = Held(plan.protocol)
    return whole


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Only the keys that differ from their defaults."""
    section, given = scenario.graph, scenario._draft().data
    graph = section.model_dump(mode="json", exclude_defaults=True)
    data: Any = plain(scenario.data)
    rest = scenario.model_dump(mode="json", exclude_defaults=True, exclude={"graph", "data", "parameters"})
    if held := section._held.value:
        graph = inline_graph(held[0])
        data = plain(
            {name: {**held[0].data.get(name, {}), **data.get(name, {})} for name in {**held[0].data, **data}}
        )
        values = {name: data[name].pop("value", None) for name in data}
        if (
            not scenario.values
            and len(values) == len(held[0])
            and {*map(type, values.values())} <= {int, float}
        ):
            rest["values"] = values
    first = {key: given.get(key) for key in ("name", "description", "graph", "protocol")} | {"graph": graph}
    more = {
        "parameters": plain(scenario.parameters),
        "data": {name: data[name] for name in data if data[name]},
    }
    return {key: value for key, value in (first | more).items() if value} | rest


def _arrow(edge: list[Any]) -> str | list[Any]:
    return " -> ".join(edge) if len(edge) == 2 and all(map(_PLAIN_NAME.fullmatch, edge)) else edge


def scenario_text(scenario: Scenario) -> str:
    return yaml_text(scenario_data(scenario))


class _Line(dict[str, Any]):
    """An entry that is written on one line."""


def yaml_text(data: dict[str, Any]) -> str:
    typed = dict(data)
    if "edges" in data["graph"]:
        typed["graph"] = data["graph"] | {"edges": list(map(_arrow, data["graph"]["edges"]))}
    for section in {"faults", "changes", "schedule"} & data.keys():
        typed[section] = [
            _Line(entry | {key: _arrow(entry[key][0]) for key in _LINK_KEYS if len(entry.get(key, ())) == 1})
            for entry in data[section]
        ]
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style = False
    yaml.width = 1 << 30  # the loader refuses an edge that runs over two lines
    yaml.allow_unicode = "\\" not in repr(data)  # which escapes whatever cannot be printed
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda value: True
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.add_representer(
        _Line, lambda writer, line: writer.represent_mapping("tag:yaml.org,2002:map", line, flow_style=True)
    )
    yaml.dump(typed, text)
    return text.getvalue()


def scenario_path(path: Path) -> Path:
    if path.suffix.lower() not in SUFFIXES:
        raise located(str(path), None, "this is saved as a scenario. End the name in .yaml.")
    return path


def save_scenario(scenario: Scenario, path: Path) -> None:
    def from_there(file: str) -> str:
        return os.path.relpath(scenario._origin.beside(file), path.absolute().parent)

    data = scenario_data(scenario)
    if "file" in data["graph"]:
        data["graph"]["file"] = from_there(data["graph"]["file"])
    if isinstance(scenario.values, str) and scenario.values != "random":
        data["values"] = from_there(scenario.values)
    if len(text := yaml_text(data).encode("utf-8", "backslashreplace")) > MAX_BYTES:
        raise located(
            str(path),
            None,
            "this would pass the limit of 2 MB for a scenario. Save the result as .json, which holds it too.",
        )
    write_whole(scenario_path(path), text)
