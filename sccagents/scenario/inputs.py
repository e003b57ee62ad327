"""What the nodes are given: their values and data, and the protocol's parameters."""

import math
import os
import random
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, cast

from pydantic import TypeAdapter, ValidationError

from sccagents.errors import quoted, suggestion
from sccagents.graphs.evolution import Evolution
from sccagents.graphs.graph import Graph
from sccagents.graphs.numbers import typed
from sccagents.protocols.interface import Node
from sccagents.scenario.models import Scenario

Data = Mapping[str, Mapping[str, Any]]
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Inputs(NamedTuple):
    values: Mapping[str, float]
    """Those that are not just the node's position."""
    data: Data
    """Beyond the graph's own attributes."""
    note: str | None = None


def position_of(scenario: Scenario, graph: Graph, name: str, *path: str | int) -> int:
    if name not in graph.index:
        raise scenario._error(f"unknown node {quoted(name)}. {suggestion(name, graph.names[:5000])}", *path)
    return graph.index[name]


def node_inputs(scenario: Scenario, evolution: Evolution) -> Inputs:
    """The scenario's own keys win over its file of values, and that over the graph's attributes."""
    first, given, note = evolution.first, scenario.values, None
    rows: Data = {}
    if given == "random":  # distinct, so that the largest has one owner
        drawn = random.Random(f"{scenario.seed} values").sample(range(1, 100 + 2 * len(first)), len(first))
        values = dict(zip(first.names, map(float, drawn), strict=True))
    elif given:
        if isinstance(given, str):
            from sccagents.graphs.values import read_values

            rows = read_values(*named_file(scenario, given, "values"))
        values = {name: row["value"] for name, row in rows.items()} if isinstance(given, str) else given
        for name in values:
            position_of(scenario, evolution.whole, name, "values", name)
        if missing := [name for name in first.names if name not in values]:
            raise scenario._error(
                f"node {quoted(missing[0])} has no value. Give one to every node, or to none.", "values"
            )
    else:
        values, note = _attribute_values(first)
    for name in scenario.data:
        position_of(scenario, evolution.whole, name, "data", name)
    data = {
        name: {key: row[key] for key in row if key != "value"} for name, row in rows.items() if len(row) > 1
    }
    data |= {name: data.get(name, {}) | more for name, more in scenario.data.items()}
    return Inputs(values, data, note)


def named_file(scenario: Scenario, file: str, *keys: str) -> tuple[Path, str]:
    """The path of a file that the scenario names, and how errors call it."""
    if not os.path.lexists(path := scenario._origin.beside(file)):
        raise scenario._error(
            f"there is no file {quoted(file)}. Give its path from the scenario's folder.", *keys
        )
    return path, os.path.normpath(Path(scenario._origin.file).parent / file)


def _attribute_values(graph: Graph) -> tuple[dict[str, float], str | None]:
    held = {name: data["value"] for name, data in graph.data.items() if "value" in data}
    for name in graph.names if held else ():
        value = held.get(name)
        if not (isinstance(value, Real) and -1e308 < cast(float, value) < 1e308):
            has = f"the `value` {quoted(value)}, which is no finite number" if name in held else "no `value`"
            return {}, f"Node {quoted(name)} has {has}, so each node's value is its position: 1, 2 and so on."
    return {name: float(value) for name, value in held.items()}, None


def parameter_values(
    scenario: Scenario, defaults: Mapping[str, Any], owner: str, graph: Graph
) -> dict[str, Any]:
    """Each given value takes the type of its default."""
    chosen = {key: graph.names[0] if default is Node else default for key, default in defaults.items()}
    for key, value in scenario.parameters.items():
        if key not in defaults:
            advice = suggestion(key, defaults) if defaults else "It declares none, so remove this."
            raise scenario._error(f"{owner} has no parameter {quoted(key)}. {advice}", "parameters", key)
        if defaults[key] is Node:
            position_of(scenario, graph, str(value), "parameters", key)
            chosen[key] = str(value)
        elif (kind := type(defaults[key])) not in _WANTED:
            chosen[key] = with_types(value)
        elif (converted := _converted(value, kind)) is None:
            raise scenario._error(
                f"the parameter {quoted(key)} cannot be {quoted(value)}. Write {_WANTED[kind]}.",
                "parameters",
                key,
            )
        else:
            chosen[key] = converted
    return chosen


def _converted(value: Any, kind: type) -> Any:
    if kind is str and isinstance(value, int | float):
        return str(value)
    try:
        converted: Any = TypeAdapter(kind).validate_python(value)
    except ValidationError:
        return None
    return None if kind is float and math.isnan(converted) else converted


def with_types(value: Any) -> Any:
    """Text as the number or truth value that it spells, at any depth."""
    if isinstance(value, Mapping):
        return {key: with_types(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(with_types, value))
    return typed(value) if isinstance(value, str) else value
