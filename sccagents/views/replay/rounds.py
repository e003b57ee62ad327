"""This module turns a traced run into the data that the page steps through, one frame at a time."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import pairwise
from typing import Any, NamedTuple

from sccagents.errors import visible
from sccagents.results.correctness import goal_of
from sccagents.results.record import Record
from sccagents.results.status import Status
from sccagents.results.trace import Delivery, Trace
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.timeline.clock import Ending
from sccagents.timeline.events import Link
from sccagents.views.explain import Explainer
from sccagents.views.replay.answers import answers_data
from sccagents.views.replay.colouring import colouring
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.geometry import Points
from sccagents.views.summary import result_words
from sccagents.views.wording import announcement

MOST_NODES = 300
MOST_EDGES = 5_000
MOST_STATES = 100_000
MOST_MESSAGES = 250_000
MOST_TRACE_BYTES = 500_000_000
MOST_SCANNED = 2_000_000
"""A replay goes by ticks only if the ticks, times the messages and nodes, are no more than this."""

_ENDINGS = {
    Ending.HALTED: "The run ends.",
    Ending.SETTLED: "The run has settled.",
    Ending.STALLED: "The run has stalled.",
    Ending.LIMIT: "The run meets its limit.",
}
_VERDICTS = {True: "The answer is right.", False: "The answer is WRONG.", None: ""}


class _Arrow(NamedTuple):
    """One message, as the space-time diagram draws it."""

    sender: int
    receiver: int
    sent: float
    arrives: float
    round_due: int
    kind: str


def obstacle(record: Record) -> str | None:
    """Say why the run cannot be replayed round by round. Give None if it can."""
    graph = record.graph
    trace = record.trace
    sizes = [("nodes", len(graph), MOST_NODES), ("edges", len(graph.tails), MOST_EDGES)]
    if trace is not None:
        sizes += [
            ("states (nodes times rounds)", len(graph) * len(trace), MOST_STATES),
            ("messages", len(trace.deliveries), MOST_MESSAGES),
            ("bytes of trace", trace.size, MOST_TRACE_BYTES),
        ]
    for what, size, limit in sizes:
        if size > limit:
            return f"This run has {size:,} {what}, and the replay's limit is {limit:,}"
    return "This result has no trace to replay" if trace is None else None


def rounds_data(record: Record, points: Points | None = None) -> dict[str, Any]:
    """Give all the data of a replay. If `points` are given, they say where the nodes are drawn."""
    explainer = Explainer(record)
    index = explainer.index
    deliveries = index.trace.deliveries
    ticks = range(math.ceil(record.report.ticks or 0) + 1)
    # A schedule is about the order of steps, which rounds would hide.
    by_tick = record.timeline.schedule and len(ticks) * (len(deliveries) + len(record.graph)) <= MOST_SCANNED
    if by_tick:
        frames = [index.frame_at(tick) for tick in ticks]
        mail_by_frame = [list(index.arrivals(deliveries, tick)) for tick in ticks]
    else:
        frames = index.frames_by_round()
        mail_by_frame = [index.deliveries_by_round.get(k, []) for k in range(len(frames))]
    links = []
    announcements = []
    for before, time in pairwise([-1, *(frame.time for frame in frames)]):
        links.append(edges_by_kind(index, link_kinds(index, before, time)))
        announcements.append(present_announcement(record, before, time))
    return frames_data(explainer, frames, frames) | {
        "ticks": [frame.rounds for frame in frames] if by_tick else None,
        "graph": drawing(record.graph, points),
        "colouring": colouring(goal_of(index), frames),
        "mail": [mail_data(index, mail) for mail in mail_by_frame],
        "links": links,
        "announcements": announcements,
        "timeline": space_time_data(index, deliveries),
    }


def present_announcement(record: Record, before: int, time: int) -> str:
    """Give the sentence that announces what has happened since the frame before, if anything has."""
    words = announcement(record.timeline, before, time)
    return visible(f"Now: {words}.") if words else ""


# The table and the explanations.


class _Numbering:
    """The page gets each text and each set once, and refers to it by its number."""

    def __init__(self, index: TraceIndex) -> None:
        self._index = index
        self.texts: dict[str, int] = {}
        self.sets: dict[int, int] = {}

    def add_texts(self, texts: Iterable[str]) -> list[int]:
        return [self.texts.setdefault(text, len(self.texts)) for text in texts]

    def add_cells(self, frame: Frame, field: str) -> list[int]:
        """Give each node's cell as its position in `texts`, or as the complement of that in `sets`."""
        numbers = []
        for node, k in enumerate(frame.rounds):
            mask = self._index.mask(k, field, node)
            if mask is None:
                numbers += self.add_texts([self._index.trace.text(k, field, node)])
            else:
                numbers.append(~self.sets.setdefault(mask, len(self.sets)))
        return numbers


def frames_data(explainer: Explainer, frames: Sequence[Frame], explained: Sequence[Frame]) -> dict[str, Any]:
    """Give the table for each of `frames`, and the explanations for each of `explained`."""
    index = explainer.index
    trace = index.trace
    numbering = _Numbering(index)
    cells = []
    statuses = []
    for frame in frames:
        cells.append([numbering.add_cells(frame, field) for field in trace.fields])
        statuses.append([_status_word(index, k, node) for node, k in enumerate(frame.rounds)])
    heard = []
    reasons = []
    for frame in explained:
        steps = list(enumerate(frame.rounds))
        heard.append([numbering.add_texts(explainer.heard(k, node)) for node, k in steps])
        reasons.append([numbering.add_texts(explainer.reasons(k, node)) for node, k in steps])
    return {
        "fields": [visible(field) for field in trace.fields],
        "numeric": [is_numeric(trace, field) for field in trace.fields],
        "marked": _ringed_fields(index),
        "texts": [visible(text) for text in numbering.texts],
        "sets": [f"{mask:x}" for mask in numbering.sets],
        "cells": cells,
        "heard": heard,
        "reasons": reasons,
        "status": statuses,
        "answers": answers_data(index, frames),
        "verdict": visible(_closing_words(index.record)),
        "brokenIn": index.report.invariant_broken_in,
        "ownRounds": not index.clock.counts_rounds,
    }


def is_numeric(trace: Trace, field: str) -> bool:
    """Say whether a field holds numbers, and nothing else but None. Of a long run, only a sample is read."""
    types: set[type] = set()
    for rows in trace.rows:
        stride = 1 + len(rows) // 16
        types.update([type(row.get(field)) for row in rows[::-stride]])
        if not types <= {int, float, type(None)}:
            return False
    return int in types or float in types


def _closing_words(record: Record) -> str:
    """Say how the run ended, its result, and whether that is right. A run that goes on gets no words."""
    report = record.report
    if not report.ended.is_over:
        return ""
    ending = _ENDINGS[report.ended]
    result = result_words(report)
    verdict = _VERDICTS[record.verdict.correct]
    if report.consensus and not report.consensus.reached:
        # The lack of consensus is the news. A right answer then means only that no node made a mistake.
        sentences = [result, "No node made a mistake." if record.verdict.correct else verdict, ending]
    else:
        sentences = [ending, result, verdict]
    return " ".join(filter(None, sentences))


def _ringed_fields(index: TraceIndex) -> list[int]:
    """Choose up to two fields that hold sets of nodes, to show as rings. The SCC's field comes second."""
    trace = index.trace
    scc_field = index.report.scc_field
    last = len(trace) - 1
    fields = []
    for field in trace.fields:
        if field == scc_field or any(index.mask(last, field, node) for node in index.nodes):
            fields.append(field)
    fields.sort(key=lambda field: field == scc_field)
    if len(fields) > 2:
        fields = [fields[0], fields[-1]]
    return [trace.fields.index(field) for field in fields]


def _status_word(index: TraceIndex, k: int, node: int) -> str:
    status = index.statuses.at(k, node)
    if status is Status.RUNNING:
        return "halts" if index.statuses.halts(k, node) else ""
    return status.value


# Links and messages.


def link_kinds(index: TraceIndex, before: int, time: int) -> dict[str, Set[Link]]:
    """Give the links that are not drawn plainly, by kind. A link of two kinds is drawn as the later one."""
    old = index.links_at(max(before, 0))
    new = index.links_at(time)
    return {
        "absent": set() if index.timeline.graph.is_static else index.edge_numbers.keys() - new - old,
        "gone": old - new,
        "new": new - old,
        "cut": index.timeline.cut_links(time) & new,
    }


def edges_by_kind(index: TraceIndex, kinds: Mapping[str, Set[Link]]) -> dict[str, list[int]]:
    """Replace each link by the number of its edge, and leave out the kinds that have no link."""
    edges = {}
    for kind, links in kinds.items():
        if links:
            edges[kind] = sorted(index.edge_numbers[link] for link in links)
    return edges


def _message_kind(delivery: Delivery) -> str:
    if delivery.fate == "lost":
        return "lost"
    if delivery.read is None:
        return "unread"
    return "duplicate" if delivery.duplicate else "heard"


def mail_data(index: TraceIndex, deliveries: Iterable[Delivery]) -> dict[str, list[int]]:
    """Give for each kind of message the edges that carried one."""
    edges: dict[str, list[int]] = {}
    for delivery in deliveries:
        edge = index.edge_number(delivery.sender, delivery.receiver)
        if edge is not None:
            edges.setdefault(_message_kind(delivery), []).append(edge)
    return edges


def space_time_data(index: TraceIndex, deliveries: Iterable[Delivery]) -> dict[str, Any] | None:
    """Give the space-time diagram. A run under the barrier with no delays has no need of one."""
    if index.clock.counts_rounds and not index.record.settings.network.longest_delay:
        return None
    steps = []
    for times in index.trace.times:
        steps.append([None if time is None else float(time) for time in times])
    arrows = []
    for each in deliveries:
        due = index.round_due(each)
        kind = _message_kind(each)
        arrows.append(_Arrow(each.sender, each.receiver, float(each.sent), float(each.arrives), due, kind))
    # The diagram draws a node as down from one of these events to the next, so it gets no other incidents.
    transitions = [[each.node, float(each.time), each.kind] for each in index.statuses.transitions]
    return {"steps": steps, "events": transitions, "messages": arrows}
