"""This module works out what the nodes are given: their values and data, and the parameters."""

import math
import os
import random
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, cast

from pydantic import TypeAdapter, ValidationError

from sccagents.errors import quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.graphs.numbers import with_types
from sccagents.protocols.interface import Node
from sccagents.scenario.models import Scenario, error_in, origin_of
from sccagents.timeline.dynamic_graph import DynamicGraph

Data = Mapping[str, Mapping[str, Any]]
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Inputs(NamedTuple):
    """The values and data that a scenario gives its nodes."""

    values: Mapping[str, float]
    """A node that has no value here gets its position."""
    data: Data
    """These attributes come on top of the graph's own."""
    note: str | None = None
    """The summary's note on why the graph's `value` attributes were not used."""


class NamedFile(NamedTuple):
    """A file that a scenario names."""

    path: Path
    shown_as: str
    """What errors call the file."""


def position_of(scenario: Scenario, graph: Graph, name: str, *path: str | int) -> int:
    """Give a node's position. An unknown name is an error at the scenario's keys of `path`."""
    if name not in graph.index:
        advice = suggestion(name, graph.names[:5000])
        raise error_in(scenario, f"unknown node {quoted(name)}. {advice}", *path)
    return graph.index[name]


def node_inputs(scenario: Scenario, graph: DynamicGraph) -> Inputs:
    """The scenario's own keys win over its file of values, and that file over the graph's attributes."""
    given = scenario.values
    if given == "random":
        inputs = Inputs(_random_values(graph.first, scenario.seed), {})
    elif given:
        inputs = _read_values_file(scenario, given) if isinstance(given, str) else Inputs(given, {})
        _check_values(scenario, graph, inputs.values)
    else:
        inputs = _attribute_values(graph.first)
    data = dict(inputs.data)
    for name, attributes in scenario.data.items():
        position_of(scenario, graph.whole, name, "data", name)
        data[name] = {**data.get(name, {}), **attributes}
    return Inputs(inputs.values, data, inputs.note)


def _random_values(graph: Graph, seed: int) -> dict[str, float]:
    """Draw distinct values, so that the largest has one owner."""
    drawn = random.Random(f"{seed} values").sample(range(1, 100 + 2 * len(graph)), len(graph))
    return dict(zip(graph.names, map(float, drawn), strict=True))


def _read_values_file(scenario: Scenario, file: str) -> Inputs:
    """Read a table of values. Its further columns become the nodes' data."""
    from sccagents.graphs.values import read_values

    rows = read_values(*named_file(scenario, file, "values"))
    values = {name: row["value"] for name, row in rows.items()}
    data = {
        name: {key: cell for key, cell in row.items() if key != "value"}
        for name, row in rows.items()
        if len(row) > 1
    }
    return Inputs(values, data)


def _check_values(scenario: Scenario, graph: DynamicGraph, values: Mapping[str, float]) -> None:
    for name in values:
        position_of(scenario, graph.whole, name, "values", name)
    for name in graph.first.names:
        if name not in values:
            cause = f"node {quoted(name)} has no value. Give one to every node, or to none."
            raise error_in(scenario, cause, "values")


def named_file(scenario: Scenario, file: str, *keys: str) -> NamedFile:
    """Find a file that the scenario names under these keys."""
    origin = origin_of(scenario)
    path = origin.beside(file)
    if not os.path.lexists(path):
        cause = f"there is no file {quoted(file)}. Give its path from the scenario's folder."
        raise error_in(scenario, cause, *keys)
    return NamedFile(path, os.path.normpath(Path(origin.file).parent / file))


def _attribute_values(graph: Graph) -> Inputs:
    """Use the graph's `value` attributes, if every node has one that is a finite number."""
    values = {name: data["value"] for name, data in graph.data.items() if "value" in data}
    for name in graph.names if values else ():
        value = values.get(name)
        if isinstance(value, Real) and -1e308 < cast(float, value) < 1e308:
            continue
        has = f"the `value` {quoted(value)}, which is no finite number" if name in values else "no `value`"
        note = f"Node {quoted(name)} has {has}, so each node's value is its position: 1, 2 and so on."
        return Inputs({}, {}, note)
    return Inputs({name: float(value) for name, value in values.items()}, {})


def parameter_values(
    scenario: Scenario, defaults: Mapping[str, Any], protocol_name: str, graph: Graph
) -> dict[str, Any]:
    """Give the value of each of a protocol's parameters. A given value takes the type of its default."""
    chosen = {key: graph.names[0] if default is Node else default for key, default in defaults.items()}
    for key, value in scenario.parameters.items():
        if key not in defaults:
            advice = suggestion(key, defaults) if defaults else "It declares none, so remove this."
            cause = f"{protocol_name} has no parameter {quoted(key)}. {advice}"
            raise error_in(scenario, cause, "parameters", key)
        kind = type(defaults[key])
        if defaults[key] is Node:
            position_of(scenario, graph, str(value), "parameters", key)
            chosen[key] = str(value)
        elif kind in _WANTED:
            chosen[key] = _converted(value, kind)
            if chosen[key] is None:
                cause = f"the parameter {quoted(key)} cannot be {quoted(value)}. Write {_WANTED[kind]}."
                raise error_in(scenario, cause, "parameters", key)
        else:
            chosen[key] = with_types(value)
    return chosen


def _converted(value: Any, kind: type) -> Any:
    """Convert a value to a bool, int, float or str. Give None if it is no such thing."""
    if kind is str and isinstance(value, int | float):
        return str(value)
    try:
        converted: Any = TypeAdapter(kind).validate_python(value)
    except ValidationError:
        return None
    return None if kind is float and math.isnan(converted) else converted
