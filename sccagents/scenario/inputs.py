"""This module works out what the nodes are given: their values and data, and the parameters."""

import math
import os
import random
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from sccagents.errors import InputError, quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.graphs.numbers import (
    LARGEST_EXACT,
    choice_of_readings,
    merged_integers,
    read_column,
    with_types,
)
from sccagents.protocols.interface import Node
from sccagents.scenario.models import Scenario, error_in, origin_of
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.entries import Change

Data = Mapping[str, Mapping[str, Any]]
_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Inputs(NamedTuple):
    """The values and data that a scenario gives its nodes."""

    values: Mapping[str, float]
    """A node that has no value here gets its position. An integer that a float would round is still whole."""
    data: Data
    """These attributes come on top of the graph's own."""
    note: str | None = None
    """The summary's note on why the graph's `value` attributes were not used."""
    warnings: tuple[str, ...] = ()
    """The doubts about how the values were read."""
    refusal: str | None = None
    """The error for a node that reads its value, if the values would merge."""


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
        inputs = (
            _read_values_file(scenario, given, graph.whole) if isinstance(given, str) else Inputs(given, {})
        )
        _check_values(scenario, graph, inputs.values)
    else:
        inputs = _attribute_values(graph.first)
    data = dict(inputs.data)
    for name, attributes in scenario.data.items():
        position_of(scenario, graph.whole, name, "data", name)
        data[name] = {**data.get(name, {}), **attributes}
    return inputs._replace(data=data)


def _weights_in(change: Change) -> list[float]:
    return [weight for edge in change.link or () for weight in edge[2:]]


def may_merge(change: Change) -> bool:
    """Say whether a change holds a value or a weight so large that the nodes could take it for another."""
    return any(abs(each) >= LARGEST_EXACT for each in [*(change.value or {}).values(), *_weights_in(change)])


def merged_values(scenario: Scenario, inputs: Inputs) -> InputError | None:
    """Give the error, if the nodes would take two different values for one."""
    changed = [value for change in scenario.changes for value in (change.value or {}).values()]
    merged = merged_integers([*inputs.values.values(), *changed])
    return error_in(scenario, f"the values {merged}", "values") if merged else None


def check_added_weights(scenario: Scenario, graph: DynamicGraph) -> None:
    """Refuse a weight that a change adds, if the nodes would take it for another."""
    added = [weight for change in scenario.changes for weight in _weights_in(change)]
    merged = merged_integers([*added, *(weight for _, _, weight in graph.first.weighed())]) if added else None
    if merged:
        raise error_in(scenario, f"the weights {merged}", "changes")


def _random_values(graph: Graph, seed: int) -> dict[str, float]:
    """Draw distinct values, so that the largest has one owner."""
    drawn = random.Random(f"{seed} values").sample(range(1, 100 + 2 * len(graph)), len(graph))
    return dict(zip(graph.names, map(float, drawn), strict=True))


def _read_values_file(scenario: Scenario, file: str, graph: Graph) -> Inputs:
    """Read a table of values. Its further columns become the nodes' data."""
    from sccagents.graphs.values import read_values

    rows, warnings = read_values(*named_file(scenario, file, "values"), graph.index)
    values = {name: row["value"] for name, row in rows.items()}
    data = {
        name: {key: cell for key, cell in row.items() if key != "value"}
        for name, row in rows.items()
        if len(row) > 1
    }
    return Inputs(values, data, warnings=warnings)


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
    given = {name: data["value"] for name, data in graph.data.items() if "value" in data}
    column = read_column(list(given.values()))
    cells = dict(zip(given, column.cells, strict=True))
    values = {
        name: cell for name, cell in cells.items() if isinstance(cell, int | float) and abs(cell) < 1e308
    }
    for name in graph.names if given else ():
        if name not in values:
            has = (
                f"the `value` {quoted(given[name])}, which is no finite number"
                if name in given
                else "no `value`"
            )
            note = f"Node {quoted(name)} has {has}, so each node's value is its position: 1, 2 and so on."
            return Inputs({}, {}, note)
    if not column.doubt:
        return Inputs(values, {})
    name = list(given)[column.doubt.position]
    return Inputs(values, {}, warnings=(f"At node {quoted(name)}, the value {column.doubt.message}",))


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
                advice = choice_of_readings(value) or f"Write {_WANTED[kind]}."
                cause = f"the parameter {quoted(key)} cannot be {quoted(value)}. {advice}"
                raise error_in(scenario, cause, "parameters", key)
        else:
            chosen[key] = with_types(value)
    return chosen


def parameter_doubts(scenario: Scenario, defaults: Mapping[str, Any]) -> Iterator[str]:
    """Warn of a whole number that is typed as 1.000. A point in a whole number suggests thousands."""
    for key, value in scenario.parameters.items():
        doubt = read_column([value], decimal_comma=True).doubt if type(defaults.get(key)) is int else None
        if doubt:
            yield str(error_in(scenario, f"for {quoted(key)}, {doubt.message}", "parameters", key))


def _converted(value: Any, kind: type) -> Any:
    """Convert a value to a bool, int, float or str. Give None if it is no such thing."""
    if kind is str and isinstance(value, int | float):
        return str(value)
    try:
        converted: Any = TypeAdapter(kind).validate_python(value)
    except ValidationError:
        is_typed_number = kind in (int, float) and isinstance(value, str)
        number = read_column([value]).cells[0] if is_typed_number else None
        return _converted(number, kind) if isinstance(number, int | float) else None
    return None if kind is float and math.isnan(converted) else converted
