"""A traced run as the data that the page steps through."""

from typing import Any

from sccagents.errors import visible
from sccagents.results.report import Record
from sccagents.results.trace import Delivery, Trace
from sccagents.views.explain import Explainer
from sccagents.views.history import History
from sccagents.views.replay.colouring import colouring
from sccagents.views.replay.drawing import drawing

MOST_NODES, MOST_EDGES, MOST_STATES, MOST_MESSAGES = 300, 5_000, 100_000, 250_000
MOST_TRACE_BYTES = 500_000_000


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


def rounds_data(record: Record) -> dict[str, Any]:
    explainer = Explainer(record)
    history = explainer.history
    trace = history.trace
    rounds, nodes = range(len(trace)), range(len(record.graph))
    texts: dict[str, int] = {}
    sets: dict[int, int] = {}

    def said(lines: list[str]) -> list[int]:
        return [texts.setdefault(line, len(texts)) for line in lines]

    def cell(k: int, field: str, node: int) -> int:
        """A position in `texts`, or the complement of one in `sets`."""
        mask = history.mask(k, field, node)
        return said([trace.text(k, field, node)])[0] if mask is None else ~sets.setdefault(mask, len(sets))

    cells = [[[cell(k, field, node) for node in nodes] for field in trace.fields] for k in rounds]
    heard = [[said(explainer.heard(k, node)) for node in nodes] for k in rounds]
    reasons = [[said(explainer.reasons(k, node)) for node in nodes] for k in rounds]
    edges = {edge: number for number, edge in enumerate(record.graph.edges())}
    return {
        "graph": drawing(record.graph),
        "fields": [visible(field) for field in trace.fields],
        "numeric": [numeric(trace, field) for field in trace.fields],
        "marked": _marked(history),
        "texts": [visible(text) for text in texts],
        "sets": [f"{mask:x}" for mask in sets],
        "cells": cells,
        "heard": heard,
        "reasons": reasons,
        "status": [[_status(history, k, node) for node in nodes] for k in rounds],
        "colouring": colouring(history),
        "mail": _mail(history, edges),
        "cuts": _cuts(record, history, edges),
        "timeline": _timeline(record, history),
        "ownRounds": not history.barrier,
    }


def numeric(trace: Trace, field: str) -> bool:
    kinds = {type(row.get(field)) for rows in trace.rows for row in rows} - {type(None)}
    return bool(kinds) and kinds <= {int, float}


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


def _mail(history: History, edges: dict[tuple[str, str], int]) -> list[dict[str, list[int]]]:
    """For each round and kind of message, the edges that carried one."""
    names = history.graph.names
    mail: list[dict[str, list[int]]] = [{} for _ in range(len(history.trace))]
    for delivery in history.trace.deliveries:
        edge = edges.get((names[delivery.sender], names[delivery.receiver]))
        if edge is not None and 0 <= (k := history.due(delivery)) < len(mail):
            mail[k].setdefault(_kind(delivery), []).append(edge)
    return mail


def _cuts(record: Record, history: History, edges: dict[tuple[str, str], int]) -> list[list[int]]:
    """For each round, the edges that are cut. Without the barrier, that is as their receiver steps."""
    cuts: list[list[int]] = [[] for _ in range(len(history.trace))]
    for fault in record.scenario.get("faults", ()):
        links, start, end = fault.get("cut"), fault.get("at", 0), fault.get("until") or float("inf")
        if not (isinstance(links, list) and isinstance(start, int) and isinstance(end, int | float)):
            continue
        for (tail, head), edge in edges.items():
            if [tail, head] in links:
                times = history.trace.times[history.graph.index[head]]
                for k, cut in enumerate(cuts):
                    moment = k if history.barrier else times[min(k, len(times) - 1)] or 0
                    if start <= moment < end:
                        cut.append(edge)
    return cuts


def _timeline(record: Record, history: History) -> dict[str, Any] | None:
    """The space-time diagram, for a run in which time is more than the count of rounds."""
    if history.barrier and not record.scenario.get("network", {}).get("delay", (0, 0))[1]:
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
            for each in trace.deliveries
        ],
    }
