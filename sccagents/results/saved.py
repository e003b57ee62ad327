"""A result as JSON, and back. Files of every released format must keep opening here."""

import dataclasses
import json
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Self

from pydantic import BaseModel, JsonValue, NonNegativeInt, PositiveInt, ValidationError, model_validator

from sccagents.errors import InputError, located, visible
from sccagents.graphs.evolution import Evolution
from sccagents.graphs.graph import Graph
from sccagents.results.cells import plain
from sccagents.results.report import Record, Report
from sccagents.results.trace import Delivery, Event, Trace

# By the trace's own estimate of its size in memory; the file is several times smaller.
MODEST_TRACE_BYTES = 150_000_000


def _dump(data: dict[str, Any]) -> str:
    """One top-level key a line, and one round a line, so that two results can be diffed."""

    def body(key: str, value: Any) -> str:
        if key == "trace" and value is not None:
            return "[\n" + ",\n".join(f"  {json.dumps(entry)}" for entry in value) + "\n ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f' "{key}": {body(key, value)}' for key, value in data.items()) + "\n}\n"


def report_json(record: Record, with_trace: bool = False) -> str:
    """What `--json` prints."""
    return _dump(record.report.data() | ({"trace": record.trace} if with_trace else {}))


def inline_graph(graph: Graph) -> dict[str, Any]:
    """The graph as a scenario writes it. Weights that are not all numbers are left out."""
    linked = {*graph.tails.tolist(), *graph.heads.tolist()}
    lone = [name for node, name in enumerate(graph.names) if node not in linked]
    edges: list[list[Any]] = list(map(list, graph.edges()))
    with suppress(InputError):
        for edge in edges if graph.weights else ():
            weight = graph.weights.get((graph.index[edge[0]], graph.index[edge[1]]))
            edge += [weight] if weight is not None and math.isfinite(weight) else []
    return {"edges": edges} | ({"nodes": lone} if lone else {})


def from_inline(edges: Sequence[Sequence[Any]], nodes: Iterable[str]) -> Graph:
    graph = Graph.from_edges(((edge[0], edge[1]) for edge in edges), nodes)
    if all(len(edge) == 2 for edge in edges):
        return graph
    return replace(graph, weighed=partial(iter, [(*edge, None)[:3] for edge in edges]))


def _stored_graph(graph: Graph) -> dict[str, Any]:
    """Weights and attributes stand apart from the edges, which are pairs in every format."""
    inline = inline_graph(graph)
    more = {"weights": [edge for edge in inline["edges"] if edge[2:]], "data": plain(graph.data)}
    return (
        inline
        | {"edges": [edge[:2] for edge in inline["edges"]]}
        | {key: more[key] for key in more if more[key]}
    )


def format_of(scenario: dict[str, Any]) -> Literal[1, 2]:
    later = {"changes", "parameters", "data", "schedule", "ordered", "drop"}
    parts = [scenario, scenario["network"], *scenario.get("faults", ())]
    return 2 if any(part.get(key) for part in parts for key in later) else 1


def saved_json(record: Record) -> str:
    """What `-o FILE.json` holds: enough to show the run again without running it."""
    trace = record.trace if record.trace and record.trace.size <= MODEST_TRACE_BYTES else None
    timeline = None
    if trace:
        columns = [field.name for field in dataclasses.fields(Delivery)]
        timeline = {
            "set_fields": trace.set_fields,
            "times": trace.times,
            "events": [dataclasses.asdict(event) for event in trace.events],
            "deliveries": {
                column: [getattr(each, column) for each in trace.deliveries] for column in columns
            },
        }
    scenario = record.scenario | {"graph": _stored_graph(record.evolution.first)}
    return _dump(record.report.data() | {"scenario": scenario, "trace": trace, "timeline": timeline})


def is_saved_result(data: object) -> bool:
    return isinstance(data, dict) and "format" in data and "ended" in data


class _Edges(BaseModel):
    edges: list[tuple[str, str]]
    nodes: list[str] = []
    weights: list[tuple[str, str, float]] = []
    data: dict[str, dict[str, JsonValue]] = {}


class _Change(BaseModel):
    link: list[tuple[str, str]] | None = None
    unlink: list[tuple[str, str]] | None = None
    value: dict[str, float] | None = None
    join: str | None = None
    leave: str | None = None
    at: NonNegativeInt
    until: PositiveInt | None = None
    every: PositiveInt | None = None


class _Network(BaseModel):
    synchronizer: str = "barrier"
    delay: tuple[int, int] = (0, 0)
    loss: float = 0
    duplicate: float = 0


class _Scenario(BaseModel):
    """The parts of the stored scenario that the views read."""

    graph: _Edges
    description: str = ""
    network: _Network = _Network()
    faults: list[dict[str, JsonValue]] = []
    changes: list[_Change] = []
    schedule: list[dict[str, JsonValue]] = []
    expect: dict[str, JsonValue] = {}


class _Timeline(BaseModel):
    set_fields: list[str]
    times: list[list[float | None]]
    events: list[Event]
    deliveries: list[Delivery]

    @model_validator(mode="before")
    @classmethod
    def _columns_to_rows(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(columns := data.get("deliveries"), dict):
            if not all(isinstance(column, list) for column in columns.values()):
                raise ValueError("each column of the deliveries must be a list")
            rows = zip(*columns.values(), strict=True)
            return data | {"deliveries": [dict(zip(columns, row, strict=True)) for row in rows]}
        return data


class _Extras(BaseModel):
    scenario: _Scenario
    trace: list[dict[str, int | dict[str, JsonValue]]] | None = None
    timeline: _Timeline | None = None

    @model_validator(mode="after")
    def _together(self) -> Self:
        if (self.trace is None) != (self.timeline is None):
            raise ValueError("`trace` and `timeline` must come together")
        return self


def load_record(data: dict[str, Any], file: str) -> Record:
    if data["format"] not in (1, 2):
        raise located(file, None, "this result is not in format 1 or 2. Open it with a newer sccagents.")
    if "scenario" not in data:
        raise located(
            file, None, "this is the output of --json, which has no edges. Save with -o FILE.json instead."
        )
    try:
        report, extras = Report.model_validate(data), _Extras.model_validate(data)
        stored = extras.scenario.graph
        weights = {(tail, head): weight for tail, head, weight in stored.weights}
        first = Graph.from_edges(stored.edges, stored.nodes, weights, stored.data)
        evolution = Evolution(first, [change.model_dump() for change in extras.scenario.changes])
        _check_names(report, graph := evolution.whole, fixed=not evolution)
        trace = (
            _trace(graph, report, extras.trace, extras.timeline) if extras.trace and extras.timeline else None
        )
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}".lstrip(": ")
    except ValueError as error:
        cause = str(error)
    else:
        return Record(
            report,
            evolution,
            {key: value for key, value in data["scenario"].items() if key != "graph"},
            trace,
        )
    raise located(file, None, f"this saved result is damaged ({visible(cause)}). Run its scenario again.")


def _check_names(report: Report, graph: Graph, fixed: bool) -> None:
    named = {*(report.k_i or ()), *(report.halted_in or ()), *report.crashed, *report.waiting}
    named.update(wrong.node for wrong in report.wrong)
    if not len(graph) or (fixed and len(graph) != report.graph.nodes) or not named <= graph.index.keys():
        raise ValueError("its nodes are not those of its graph")


def _trace(graph: Graph, report: Report, rounds: list[dict[str, Any]], timeline: _Timeline) -> Trace:
    fields = [field for field in rounds[0] if field != "k"]
    if len(rounds) != report.rounds + 1 or any(
        not isinstance(cells := entry.get(field), dict) or cells.keys() != graph.index.keys()
        for entry in rounds
        for field in fields
    ):
        raise ValueError("the trace lacks a round, a field or a node")
    steps = [(event.node, min(event.round, report.rounds)) for event in timeline.events]
    for each in timeline.deliveries:
        steps += [(each.sender, each.round), (each.receiver, each.read or 0)]
    if (
        len(timeline.times) != len(graph)
        or max(map(len, timeline.times)) != len(rounds)
        or not (report.format > 1 or all(timeline.times))
        or not all(0 <= node < len(graph) and 0 <= k < len(rounds) for node, k in steps)
    ):
        raise ValueError("the timeline does not fit the trace")
    trace = Trace(graph.names, report.tolerance)
    trace.set_fields, trace.events = timeline.set_fields, timeline.events
    for node, (name, times) in enumerate(zip(graph.names, timeline.times, strict=True)):
        for k, time in enumerate(times):
            if time is not None or trace.rows[node]:  # a node has no rows before it joins
                trace.add_row(node, k, time, {field: rounds[k][field][name] for field in fields})
    for delivery in timeline.deliveries:
        trace.add_delivery(delivery)
    return trace
