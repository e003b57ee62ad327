"""This module builds a scenario's timeline, and refuses the entries that do not fit its graph or clock."""

from bisect import bisect_left
from collections import Counter, defaultdict

from sccagents.errors import quoted
from sccagents.graphs.graph import Graph
from sccagents.scenario.inputs import position_of
from sccagents.scenario.models import Scenario, error_in
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.expansion import InvalidChange
from sccagents.timeline.schedule import MessageName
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
    timeline = Timeline(graph, scenario.faults, scenario.schedule, earlier)
    if not scenario.network.clock.allows_late_starts:
        _refuse_late_starts(scenario)
    _check_faults(scenario, timeline)
    _check_schedule(scenario, graph.whole)
    return timeline


def _refuse_late_starts(scenario: Scenario) -> None:
    def refusal(verb: str, culprit: str) -> str:
        return (
            f"a node cannot {verb} under `neighbours`, since it would not know which round it is. "
            f"Remove {culprit}, or use the synchronizer barrier or none."
        )

    for position, fault in enumerate(scenario.faults):
        if fault.crash and fault.until:
            raise error_in(scenario, refusal("restart", "`until`"), "faults", position, "until")
    for position, change in enumerate(scenario.changes):
        if (change.join and change.at) or (change.leave and change.until):
            raise error_in(scenario, refusal("join", "this"), "changes", position, "until")


def _check_faults(scenario: Scenario, timeline: Timeline) -> None:
    graph = timeline.graph.whole
    crashes: defaultdict[str, list[Span]] = defaultdict(list)
    for position, fault in timeline.recent_faults.items():
        for name in fault.nodes:
            if name not in graph.index:
                position_of(scenario, graph, name, "faults", position, fault.kind)
        for tail, head in fault.links:
            if graph.index[head] not in graph.successors[graph.index[tail]]:
                cause = f"the graph has no edge from {quoted(tail)} to {quoted(head)}."
                raise error_in(scenario, f"{cause} Check the arrow's direction.", "faults", position)
        if fault.crash is None:
            continue
        if not _insert_apart(crashes[fault.crash], Span(fault.at, fault.until or NEVER)):
            cause = f"node {quoted(fault.crash)} is down twice at once. Join the two crashes."
            raise error_in(scenario, cause, "faults", position)
        if timeline.is_absent(fault.crash, fault.at):
            cause = f"at {fault.at:,}, node {quoted(fault.crash)} is not there. Move the crash."
            raise error_in(scenario, cause, "faults", position)


def _insert_apart(spans: list[Span], new: Span) -> bool:
    """Insert a span into a sorted list, and say whether it touches none of the others."""
    position = bisect_left(spans, new)
    neighbours = spans[max(position - 1, 0) : position + 1]
    spans.insert(position, new)
    return not any(other.start <= new.end and new.start <= other.end for other in neighbours)


def _check_schedule(scenario: Scenario, graph: Graph) -> None:
    if not scenario.schedule:
        return
    if scenario.network.clock.is_synchronized:
        raise error_in(
            scenario,
            "a schedule orders the steps of a run with no synchronizer. Add `network: {synchronizer: none}`.",
            "schedule",
        )
    steps_taken = Counter[str]()
    readings = Counter[tuple[str, MessageName]]()
    # A restart or a join counts as a round too, so with them a node's round is not known in advance.
    rounds_are_known = not (scenario.changes or any(each.crash and each.until for each in scenario.faults))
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
