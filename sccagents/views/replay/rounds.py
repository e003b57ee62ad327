"""A traced run as the data that the page steps through."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from sccagents.errors import visible
from sccagents.results.record import Record
from sccagents.results.report import Report
from sccagents.results.trace import Delivery, Trace
from sccagents.views.explain import Explainer
from sccagents.views.history import Frame, History
from sccagents.views.replay.colouring import colouring, goal_of
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.geometry import Points
from sccagents.views.replay.happenings import link_kinds, news, numbered

MOST_NODES, MOST_EDGES, MOST_STATES, MOST_MESSAGES = 300, 5_000, 100_000, 250_000
MOST_TRACE_BYTES = 500_000_000
MOST_SCANNED = 2_000_000
"""Ticks times messages and nodes, for a replay that goes by ticks."""


def obstacle(record: Record) -> str | None:
    """Why the run cannot be replayed round by round, if it cannot."""
    graph, trace = record.graph, record.trace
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
    explainer = Explainer(record)
    history = explainer.history
    deliveries, ticks = history.trace.deliveries, range(math.ceil(record.report.ticks or 0) + 1)
    # A schedule is about the order of steps, which rounds would hide.
    by_tick = record.timeline.schedule and len(ticks) * (len(deliveries) + len(record.graph)) <= MOST_SCANNED
    if by_tick:
        frames = list(map(history.frame, ticks))
        due = [list(history.arrivals(deliveries, tick)) for tick in ticks]
    else:
        frames = history.frames()
        due = [[] for _ in frames]
        for delivery in deliveries:
            if 0 <= (k := history.due(delivery)) < len(due):
                due[k].append(delivery)
    spans = list(pairwise([-1, *(frame.moment for frame in frames)]))
    return frames_data(explainer, frames, frames) | {
        "ticks": [frame.rounds for frame in frames] if by_tick else None,
        "graph": drawing(record.graph, points),
        "colouring": colouring(goal_of(history), frames),
        "mail": [mail(history, each) for each in due],
        "links": [numbered(history, link_kinds(history, *span)) for span in spans],
        "news": [(words := news(history, *span)) and f"Now: {words}." for span in spans],
        "timeline": timeline(history, deliveries),
    }


def frames_data(explainer: Explainer, frames: Sequence[Frame], explained: Sequence[Frame]) -> dict[str, Any]:
    """The table and the sentences, by frame and node."""
    history = explainer.history
    trace = history.trace
    texts: dict[str, int] = {}
    sets: dict[int, int] = {}

    def said(lines: list[str]) -> list[int]:
        return [texts.setdefault(line, len(texts)) for line in lines]

    def cell(k: int, field: str, node: int) -> int:
        """A position in `texts`, or the complement of one in `sets`."""
        mask = history.mask(k, field, node)
        return said([trace.text(k, field, node)])[0] if mask is None else ~sets.setdefault(mask, len(sets))

    cells = [
        [[cell(k, field, node) for node, k in enumerate(frame.rounds)] for field in trace.fields]
        for frame in frames
    ]
    heard, reasons = (
        [[said(say(k, node)) for node, k in enumerate(frame.rounds)] for frame in explained]
        for say in (explainer.heard, explainer.reasons)
    )
    return {
        "fields": [visible(field) for field in trace.fields],
        "numeric": [numeric(trace, field) for field in trace.fields],
        "marked": _marked(history),
        "texts": [visible(text) for text in texts],
        "sets": [f"{mask:x}" for mask in sets],
        "cells": cells,
        "heard": heard,
        "reasons": reasons,
        "status": [[_status(history, k, node) for node, k in enumerate(frame.rounds)] for frame in frames],
        "verdict": _verdict(history.report),
        "brokenIn": history.report.invariant_broken_in,
        "ownRounds": not history.barrier,
    }


def numeric(trace: Trace, field: str) -> bool:
    """Judged on a sample of a long run's rounds."""
    sample = (row for rows in trace.rows for row in rows[:: -1 - len(rows) // 16])
    values = (value for row in sample if (value := row.get(field)) is not None)
    return type(next(values, None)) in (int, float) and {*map(type, values)} <= {int, float}


def _verdict(report: Report) -> str:
    if report.ended == "running":
        return ""
    ending = {
        "halted": "The run ends.",
        "settled": "The run has settled.",
        "stalled": "The run has stalled.",
        "limit": "The run meets its limit.",
    }[report.ended]
    diameter = "" if report.diameter is None else f" Diameter {report.diameter}."
    verdicts = {True: " The answer is right.", False: " The answer is WRONG.", None: ""}
    return ending + diameter + verdicts[report.correct]


def _marked(history: History) -> list[int]:
    """Up to two fields that hold sets of nodes, to show on the graph. The SCC comes second."""
    trace, last = history.trace, len(history.trace) - 1
    fields = [
        field
        for field in trace.fields
        if any(history.mask(last, field, node) for node in range(len(history.graph)))
        or field == history.report.scc_field
    ]
    fields.sort(key=lambda field: field == history.report.scc_field)
    return [trace.fields.index(field) for field in fields[:1] + fields[1:][-1:]]


def _status(history: History, k: int, node: int) -> str:
    status = history.status(k, node)
    if status == "running":
        return "halts" if history.halts(k, node) else ""
    return status


def _kind(delivery: Delivery) -> str:
    if delivery.fate == "lost":
        return "lost"
    return "unread" if delivery.read is None else "duplicate" if delivery.duplicate else "heard"


def mail(history: History, deliveries: Iterable[Delivery]) -> dict[str, list[int]]:
    """For each kind of message, the edges that carried one."""
    names, kinds = history.graph.names, dict[str, list[int]]()
    for delivery in deliveries:
        if (edge := history.edges.get((names[delivery.sender], names[delivery.receiver]))) is not None:
            kinds.setdefault(_kind(delivery), []).append(edge)
    return kinds


def timeline(history: History, deliveries: Iterable[Delivery]) -> dict[str, Any] | None:
    """The space-time diagram, for a run in which time is more than the count of rounds."""
    if history.barrier and not history.record.settings.network.longest_delay:
        return None
    trace = history.trace
    return {
        "steps": [[None if time is None else float(time) for time in times] for times in trace.times],
        "events": [[event.node, float(event.time), event.kind] for event in trace.events],
        "messages": [
            [
                each.sender,
                each.receiver,
                float(each.sent),
                float(each.arrives),
                history.due(each),
                _kind(each),
            ]
            for each in deliveries
        ],
    }
