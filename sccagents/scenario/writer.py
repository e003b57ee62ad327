"""Writes a scenario as someone would type it."""

import io
import re
from typing import Any

from ruamel.yaml import YAML

from sccagents.graphs.graph import Graph
from sccagents.results.saved import inline_graph
from sccagents.scenario.models import Settings

_PLAIN_NAME = re.compile(r"\w+")


def scenario_data(settings: Settings, graph: Graph, protocol: str | None) -> dict[str, Any]:
    """Only the keys that differ from their defaults."""
    rest = settings.model_dump(
        mode="json", exclude_defaults=True, exclude={"name", "description", "protocol"}
    )
    return {
        "name": settings.name,
        "graph": inline_graph(graph),
        **({"protocol": protocol} if protocol else {}),
    } | rest


def _arrow(edge: list[str]) -> str | list[str]:
    return " -> ".join(edge) if all(map(_PLAIN_NAME.fullmatch, edge)) else edge


def scenario_text(data: dict[str, Any]) -> str:
    typed = data | {"graph": data["graph"] | {"edges": list(map(_arrow, data["graph"]["edges"]))}}
    if "faults" in data:
        typed["faults"] = [
            fault | {"cut": _arrow(fault["cut"][0])} if len(fault.get("cut", ())) == 1 else fault
            for fault in data["faults"]
        ]
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width = (
        False,
        1 << 30,
    )  # the loader refuses an edge that runs over two lines
    yaml.allow_unicode = all(name.isprintable() for name in _names(data["graph"]))
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(typed, text)
    return text.getvalue()


def _names(graph: dict[str, Any]) -> list[str]:
    return [*(name for edge in graph["edges"] for name in edge), *graph.get("nodes", ())]
