"""This module builds a scenario's timeline, and refuses the entries that do not fit its graph or clock."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from sccagents.errors import InputError, quoted
from sccagents.graphs.graph import Graph
from sccagents.scenario.inputs import position_of
from sccagents.scenario.models import Scenario, error_in
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.entries import Change, Fault
from sccagents.timeline.events import Link, StatusEvent
from sccagents.timeline.expansion import InvalidChange
from sccagents.timeline.schedule import MessageName
from sccagents.timeline.status import RETURNS
from sccagents.timeline.status_history import ImpossibleEvent
from sccagents.timeline.timeline import NEVER, Span, Timeline


def checked_dynamic_graph(
    scenario: Scenario, first: Graph, earlier: DynamicGraph | None = None
) -> DynamicGraph:
    """Apply the scenario's changes to its first graph."""
    try:
        return DynamicGraph(first, scenario.changes, earlier)
    except InvalidChange as error:
        raise error_in(scenario, str(error), "changes", error.position) from None


def checked_timeline(scenario: Scenario, graph: DynamicGraph, earlier: Timeline | None = None) -> Timeline:
    """Put the scenario's faults and schedule on one timeline with its changes."""
    try:
        timeline = Timeline(graph, scenario.faults, scenario.schedule, earlier)
    except ImpossibleEvent as error:
        _check_faults(scenario, graph.whole, dict(enumerate(scenario.faults)))  # it has plainer words
        raise _impossible(scenario, error) from None
    if earlier is None or graph is not earlier.graph:
        _check_synchronizer(scenario, "changes", graph.recent_changes)
    _check_synchronizer(scenario, "faults", timeline.recent_faults)
    _check_faults(scenario, graph.whole, timeline.recent_faults)
    _check_schedule(scenario, timeline)
    return timeline


def _check_synchronizer(scenario: Scenario, key: str, entries: Mapping[int, Fault | Change]) -> None:
    """Refuse each entry under that key which the synchronizer cannot honour."""
    clock = scenario.network.timing
    for position, entry in entries.items():
        row = entry.row
        if clock.synchronizer not in row.synchronizers:
            cause = f"`{row.key}` does not work under the synchronizer `{clock.synchronizer}`."
            advice = f"Remove it, or use {' or '.join(row.synchronizers)}."
            raise error_in(scenario, f"{cause} {advice}", key, position)
        if clock.allows_late_starts:
            continue
        for event, time, culprit in ((row.opens, entry.at, "this"), (row.closes, entry.until, "`until`")):
            if event and time and event.kind in RETURNS:
                reason = "it would not know which round it is"
                cause = f"a node cannot {event.kind} under `neighbours`, since {reason}."
                advice = f"Remove {culprit}, or use the synchronizer barrier or none."
                raise error_in(scenario, f"{cause} {advice}", key, position, "until")


def check_link(scenario: Scenario, graph: Graph, link: Link, *path: str | int) -> None:
    """Refuse a link that the graph lacks, as an error at the scenario's keys of `path`."""
    tail, head = link
    sender = position_of(scenario, graph, tail, *path)
    if position_of(scenario, graph, head, *path) not in graph.successors[sender]:
        cause = f"the graph has no edge from {quoted(tail)} to {quoted(head)}."
        raise error_in(scenario, f"{cause} Check the arrow's direction.", *path)


def _check_faults(scenario: Scenario, graph: Graph, faults: Mapping[int, Fault]) -> None:
    outages: defaultdict[tuple[str, str], list[Span]] = defaultdict(list)
    for position, fault in faults.items():
        for name in fault.nodes:
            if name not in graph.index:
                position_of(scenario, graph, name, "faults", position, fault.kind)
        for link in fault.links:
            check_link(scenario, graph, link, "faults", position)
        if not issubclass(fault.row.opens, StatusEvent):
            continue
        (node,) = fault.nodes
        if not _insert_apart(outages[fault.kind, node], Span(fault.at, fault.until or NEVER)):
            cause = f"node {quoted(node)} is down twice at once. Make one {fault.kind} of the two."
            raise error_in(scenario, cause, "faults", position)


def _impossible(scenario: Scenario, error: ImpossibleEvent) -> InputError:
    """Make the error for the entry whose event meets a node that cannot have it then."""
    time, event = error.timed
    condition = f"is {error.status}" if error.status.is_present else "is not there"
    cause = f"at {time:,}, node {quoted(event.node)} {condition}. Move the {event.kind}."
    sections: dict[str, Sequence[Fault | Change]] = {"faults": scenario.faults, "changes": scenario.changes}
    culprits = (
        (key, position)
        for key, entries in sections.items()
        for position, entry in enumerate(entries)
        if event.node in entry.nodes
        and (time, type(event)) in ((entry.at, entry.row.opens), (entry.until, entry.row.closes))
    )
    return error_in(scenario, cause, *next(culprits))


def _insert_apart(spans: list[Span], new: Span) -> bool:
    """Insert a span into a sorted list, and say whether it touches none of the others."""
    position = bisect_left(spans, new)
    neighbours = spans[max(position - 1, 0) : position + 1]
    spans.insert(position, new)
    return not any(other.start <= new.end and new.start <= other.end for other in neighbours)


def _check_schedule(scenario: Scenario, timeline: Timeline) -> None:
    graph = timeline.graph.whole
    if not scenario.schedule:
        return
    if scenario.network.timing.is_synchronized:
        raise error_in(
            scenario,
            "a schedule orders the steps of a run with no synchronizer. Add `network: {synchronizer: none}`.",
            "schedule",
        )
    steps_taken = Counter[str]()
    readings = Counter[tuple[str, MessageName]]()
    # A restart or a join counts as a round too, so with them a node's round is not known in advance.
    rounds_are_known = not (scenario.changes or any(timeline.statuses.returns_after(0)))
    for position, entry in enumerate(scenario.schedule):
        receiver = position_of(scenario, graph, entry.step, "schedule", position)
        for message in entry.messages():
            sender = position_of(scenario, graph, message.sender, "schedule", position)
            senders_round = steps_taken[message.sender]
            readings[entry.step, message] += 1
            if receiver not in graph.successors[sender]:
                link = f"from {quoted(message.sender)} to {quoted(entry.step)}"
                cause = f"the graph has no edge {link}. Check the names."
            elif rounds_are_known and message.round > senders_round:
                cause = (
                    f"{quoted(message)} is not sent yet, since its sender is at round {senders_round}. "
                    "Read it later."
                )
            elif readings[entry.step, message] > 2:
                cause = (
                    f"{quoted(message)} is read a third time, and a message arrives twice at most. "
                    "Remove this."
                )
            else:
                continue
            raise error_in(scenario, cause, "schedule", position)
        steps_taken[entry.step] += 1
