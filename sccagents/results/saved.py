"""A result as JSON, and back. Files of every released format must keep opening here."""

import dataclasses
import json
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, JsonValue, ValidationError, model_validator

from sccagents.errors import located, visible
from sccagents.graphs.graph import Graph
from sccagents.results.cells import plain
from sccagents.results.record import Record
from sccagents.results.report import Report
from sccagents.results.settings import FORMAT_OF_STOP, Expect, Place, Settings, Stop
from sccagents.results.standings import Standings
from sccagents.results.stored_graph import StoredGraph, stored_graph
from sccagents.results.trace import Delivery, Halt, Incident, Trace
from sccagents.results.verdict import Verdict
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.entries import Change, Fault
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.schedule import ScheduledStep
from sccagents.timeline.timeline import Timeline

FORMATS = range(1, max(FORMAT_OF_STOP, *Fault.later_keys.values(), *NetworkSettings.later_keys.values()) + 1)
"""The formats that this version reads. A new key of a scenario declares the format that it needs."""
MODEST_TRACE_BYTES = 150_000_000
"""A larger trace is not saved. This is the trace's estimate of itself; the file is several times smaller."""

_DECLARATIONS_BY_PROTOCOL: dict[str, dict[str, str]] = {
    **{name: {"explain_as": name} for name in ("paper", "literal", "journal", "local", "gossip", "adaptive")},
    "max-consensus": {"explain_as": "extreme", "consensus_goal": "maximum"},
    "min-consensus": {"explain_as": "extreme", "consensus_goal": "minimum"},
}
"""Results from before version 0.3 hold no declarations. These are those of the protocols that they name."""


def _dump(data: dict[str, Any]) -> str:
    """Write one top-level key a line, and one round a line, so that two results can be diffed."""

    def body(key: str, value: Any) -> str:
        if key == "trace" and value is not None:
            return "[\n" + ",\n".join(f"  {json.dumps(entry)}" for entry in value) + "\n ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f' "{key}": {body(key, value)}' for key, value in data.items()) + "\n}\n"


def report_json(record: Record, with_trace: bool = False) -> str:
    """Give what `--json` prints."""
    return _dump(record.report.data() | ({"trace": record.trace} if with_trace else {}))


def saved_json(record: Record) -> str:
    """Give what `-o FILE.json` holds, which is enough to show the run again without running it."""
    trace = record.trace if record.trace and record.trace.size <= MODEST_TRACE_BYTES else None
    extras: dict[str, Any] = {
        "scenario": record.settings.stored | {"graph": stored_graph(record.timeline.graph.first)},
        "trace": trace,
        "timeline": _timing_data(trace) if trace else None,
    }
    if trace:
        extras |= {key: entries for key, entries in _details_of(trace.deliveries).items() if entries}
    if trace and trace.undone_halts:
        extras["undone_halts"] = trace.undone_halts
    if trace and record.verdict.unjudged_nodes:
        extras["unjudged"] = [name for name in trace.names if name in record.verdict.unjudged_nodes]
    if record.settings.positions and "positions" not in record.settings.stored:
        extras["positions"] = record.settings.positions
    if record.settings.stop and not record.settings.stored.get("stop"):
        extras["stop"] = record.settings.stop
    return _dump(record.report.data() | extras)


def _details_of(deliveries: list[Delivery]) -> dict[str, dict[int, Any]]:
    """Give what the timeline's columns leave out, by the positions of the deliveries."""
    numbered = list(enumerate(deliveries))
    earlier_fields = [None, *(each.fields for each in deliveries)]
    return {
        "inbox_places": {position: each.place for position, each in numbered if each.place is not None},
        "nth": {position: each.nth for position, each in numbered if each.nth > 1},
        "exact_times": {position: each.exact_times for position, each in numbered if each.exact_times},
        "message_fields": {
            position: plain(each.fields)
            for position, each in numbered
            if each.fields is not earlier_fields[position]
        },
    }


def _timing_data(trace: Trace) -> dict[str, Any]:
    """Give all of the trace but its rows. The deliveries are stored by column, which takes less room."""
    columns = [field.name for field in dataclasses.fields(Delivery)]
    del columns[columns.index("place") :]
    for column in columns[columns.index("noisy") :]:
        if all(getattr(each, column) is None for each in trace.deliveries):
            columns.remove(column)
    hidden = {
        field: [[row.get(field) for row in rows] for rows in trace.rows] for field in trace.hidden_fields
    }
    return ({"hidden": hidden} if hidden else {}) | {
        "set_fields": trace.set_fields,
        "times": trace.times,
        "events": [dataclasses.asdict(incident) for incident in trace.events],
        "deliveries": {column: [getattr(each, column) for each in trace.deliveries] for column in columns},
    }


def is_saved_result(data: object) -> bool:
    return isinstance(data, dict) and "format" in data and "ended" in data


class _Stored(BaseModel):
    """A part of a saved result. Most commands read none, so its validator is built on first use."""

    model_config = ConfigDict(defer_build=True)


class _StoredScenario(_Stored):
    """The parts of the stored scenario that the views read."""

    graph: StoredGraph
    description: str = ""
    network: NetworkSettings = NetworkSettings()
    parameters: dict[str, JsonValue] = {}
    faults: list[Fault] = []
    changes: list[Change] = []
    schedule: list[ScheduledStep] = []
    stop: Stop | None = None
    expect: Expect = Expect()
    positions: dict[str, Place] = {}


class _StoredTiming(_Stored):
    """The key `timeline` of a saved result: when each step was taken, and each message sent."""

    set_fields: list[str]
    times: list[list[float | None]]
    events: list[Incident]
    deliveries: list[Delivery]
    hidden: dict[str, list[list[JsonValue]]] = {}
    """The hidden fields that the picture shows, by node and round."""

    @model_validator(mode="before")
    @classmethod
    def _columns_to_rows(cls, data: Any) -> Any:
        columns = data.get("deliveries") if isinstance(data, dict) else None
        if not isinstance(columns, dict):
            return data
        if not all(isinstance(column, list) for column in columns.values()):
            raise ValueError("each column of the deliveries must be a list")
        rows = zip(*columns.values(), strict=True)
        return data | {"deliveries": [dict(zip(columns, row, strict=True)) for row in rows]}


class _Extras(_Stored):
    """What a saved result holds besides the report."""

    scenario: _StoredScenario
    trace: list[dict[str, int | dict[str, JsonValue]]] | None = None
    timeline: _StoredTiming | None = None
    inbox_places: dict[int, int] = {}
    """The `place` of the few deliveries that have one, by their positions."""
    nth: dict[int, int] = {}
    exact_times: dict[int, tuple[float, float]] = {}
    message_fields: dict[int, dict[str, JsonValue] | tuple[str, ...] | None] = {}
    """The `fields` of the delivery at each position, which those after it share up to the next entry."""
    undone_halts: list[Halt] = []
    """The halts that a fresh start undid, if there are any. Versions up to 0.3 did not save them."""
    unjudged: list[str] = []
    """The nodes of which the judges said nothing."""
    positions: dict[str, Place] = {}
    """The positions of a bundled scenario stand here, since its stored scenario leaves them out."""
    stop: Stop | None = None
    """The stop stands here if it comes from `run_for`, and not from the scenario."""

    @model_validator(mode="after")
    def _check_both_or_neither(self) -> Self:
        if (self.trace is None) != (self.timeline is None):
            raise ValueError("`trace` and `timeline` must come together")
        return self


def load_record(data: dict[str, Any], file: str) -> Record:
    """Rebuild the record of a saved result. `file` names it in errors."""
    if data["format"] not in FORMATS:
        known = f"{', '.join(map(str, FORMATS[:-1]))} or {FORMATS[-1]}"
        raise located(file, None, f"this result is not in format {known}. Open it with a newer sccagents.")
    if "scenario" not in data:
        raise located(
            file, None, "this is the output of --json, which has no edges. Save with -o FILE.json instead."
        )
    try:
        return _rebuild_record(data)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
    except ValueError as error:
        cause = str(error)
    raise located(file, None, f"this saved result is damaged ({visible(cause)}). Run its scenario again.")


def _rebuild_record(data: dict[str, Any]) -> Record:
    report = Report.model_validate(_DECLARATIONS_BY_PROTOCOL.get(str(data.get("protocol")), {}) | data)
    extras = _Extras.model_validate(data)
    scenario = extras.scenario
    graph = DynamicGraph(scenario.graph.build(), scenario.changes)
    _check_names(report, [*extras.unjudged, *(fault.lie for fault in scenario.faults if fault.lie)], graph)
    trace = None
    if extras.trace and extras.timeline:
        _check_trace(graph.whole, report, extras.trace, extras.timeline)
        trace = _rebuild_trace(graph.whole, report, extras.trace, extras.timeline)
        fields = None
        for position, delivery in enumerate(trace.deliveries):
            delivery.place = extras.inbox_places.get(position)
            delivery.nth = extras.nth.get(position, 1)
            delivery.exact_times = extras.exact_times.get(position)
            delivery.fields = fields = extras.message_fields.get(position, fields)
        trace.undone_halts = extras.undone_halts or _halts_in_gaps(report, trace)
    stored = {key: value for key, value in data["scenario"].items() if key != "graph"}
    settings = Settings(
        scenario.description,
        scenario.network,
        scenario.parameters,
        scenario.expect,
        stored,
        scenario.positions or extras.positions,
        scenario.stop or extras.stop,
    )
    record = Record(
        report,
        Timeline(graph, scenario.faults, scenario.schedule),
        settings,
        Verdict.from_report(report, extras.unjudged),
        trace,
    )
    if trace:
        Standings(record, trace).check()
    return record


def _halts_in_gaps(report: Report, trace: Trace) -> list[Halt]:
    """Find the undone halts in a result that did not save them.

    Up to format 3, a node that missed a round of the barrier without having gone down in it had halted.
    """
    if report.format > 3 or report.synchronizer != "barrier":
        return []
    went_down = {
        (incident.node, incident.round) for incident in trace.events if incident.kind in ("crash", "leave")
    }
    return [
        Halt(node, k)
        for node, times in enumerate(trace.times)
        for k in range(len(times) - 1)
        if times[k] is not None and times[k + 1] is None and went_down.isdisjoint([(node, k), (node, k + 1)])
    ]


def _check_names(report: Report, others: list[str], graph: DynamicGraph) -> None:
    named = {*(report.k_i or ()), *(report.halted_in or ()), *report.crashed, *report.waiting, *others}
    named.update(wrong.node for wrong in report.wrong)
    whole = graph.whole
    wrong_size = graph.is_static and len(whole) != report.graph.nodes
    if not len(whole) or wrong_size or not named <= whole.index.keys():
        raise ValueError("its nodes are not those of its graph")


def _fields_of(rounds: list[dict[str, Any]]) -> list[str]:
    return [field for field in rounds[0] if field != "k"]


def _check_trace(graph: Graph, report: Report, rounds: list[dict[str, Any]], timing: _StoredTiming) -> None:
    fields = _fields_of(rounds)
    table_rows = (entry.get(field) for entry in rounds for field in fields)
    is_whole = all(isinstance(cells, dict) and cells.keys() == graph.index.keys() for cells in table_rows)
    if len(rounds) != report.rounds + 1 or not is_whole:
        raise ValueError("the trace lacks a round, a field or a node")
    steps = [(incident.node, min(incident.round, report.rounds)) for incident in timing.events]
    for delivery in timing.deliveries:
        steps += [(delivery.sender, delivery.round), (delivery.receiver, delivery.read or 0)]
    if (
        len(timing.times) != len(graph)
        or max(map(len, timing.times)) != len(rounds)
        or any(list(map(len, cells)) != list(map(len, timing.times)) for cells in timing.hidden.values())
        or (report.format == 1 and not all(timing.times))  # only a node that never joined has no row
        or not all(0 <= node < len(graph) and 0 <= k < len(rounds) for node, k in steps)
    ):
        raise ValueError("the timeline does not fit the trace")


def _rebuild_trace(
    graph: Graph, report: Report, rounds: list[dict[str, Any]], timing: _StoredTiming
) -> Trace:
    fields = _fields_of(rounds)
    trace = Trace(graph.names, report.precision)
    trace.set_fields = timing.set_fields
    trace.hidden_fields = list(timing.hidden)
    trace.events = timing.events
    for node, (name, times) in enumerate(zip(graph.names, timing.times, strict=True)):
        for k, time in enumerate(times):
            if time is not None or trace.rows[node]:  # a node has no rows before it joins
                row = {field: rounds[k][field][name] for field in fields}
                hidden = {field: cells[node][k] for field, cells in timing.hidden.items()}
                trace.add_row(node, k, time, row | hidden)
    for delivery in timing.deliveries:
        trace.add_delivery(delivery)
    return trace
