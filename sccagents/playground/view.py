"""A held run as the page shows it: the replay's data for this round and the last, and what the tools need."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from sccagents.errors import visible
from sccagents.guards.declared import declared
from sccagents.playground.editing import Data
from sccagents.playground.held import Held
from sccagents.playground.sheet import Sheet
from sccagents.playground.standing import goal_so_far, standing
from sccagents.protocols.interface import Node
from sccagents.results.cells import plain, text
from sccagents.results.trace import Delivery
from sccagents.views.explain import Explainer
from sccagents.views.history import History
from sccagents.views.replay.colouring import colouring
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.happenings import cut_links, link_kinds, links_in, news, numbered, recurring_links
from sccagents.views.replay.rounds import frames_data, mail, timeline
from sccagents.views.summary import Line, summary_lines

MOST_CHARTED = 40
"""Rounds in a chart. More are sampled."""
RECENT_ROUNDS = 16
"""Those whose messages the space-time diagram can show."""


class Viewer:
    """It keeps what the next view is likely to need again."""

    def __init__(self) -> None:
        self._layout: object = None
        self._drawn: Data = {}

    def view(self, held: Held, scenario: Data, sheet: Sheet) -> Data:
        explainer = Explainer(held.record, held.known)
        history = explainer.history
        lines = summary_lines(held.record) if history.report.messages else []
        return {
            "title": visible(scenario.get("name", "")),
            "description": visible(scenario.get("description", "")),
            "round": held.round,
            "ended": held.ended or bool(held.failure),
            "settings": _settings(held, scenario),
            "notes": list(map(visible, _notes(history, lines))),
            "summary": [[line.label, visible(line.text), line.tone] for line in lines],
            "run": _run(held, explainer) | {"graph": self._drawing(history, sheet)},
        }

    def _drawing(self, history: History, sheet: Sheet) -> Data:
        graph = history.graph
        points = sheet.points(graph.names)
        if (layout := (graph.names, history.edges, points.tolist(), sheet.height)) != self._layout:
            self._layout, self._drawn = layout, drawing(graph, points) | {"sheet": sheet.size(len(graph))}
        return self._drawn


def _notes(history: History, lines: list[Line]) -> Iterator[str]:
    """What the picture cannot show. Once the run has ended, who waits, or the first wrong answer."""
    if history.report.ended != "running":
        yield from [line.text for line in lines if line.tone == "bad" and line.label in ("", "Waiting")][:1]
    yield from history.report.notes


def _settings(held: Held, scenario: Data) -> Data:
    defaults = declared(held.protocol).parameters
    known = {name: "" if default is Node else default for name, default in defaults.items()}
    known |= held.plan.parameters if held.plan else scenario["parameters"]
    network: Data = scenario["network"]
    return network | {
        "protocol": scenario["protocol"],
        "parameters": [[name, text(plain(known[name]))] for name in defaults],
        "seed": str(scenario["seed"]),
    }


def _run(held: Held, explainer: Explainer) -> Data:
    history, k = explainer.history, held.round
    frames = [history.frame(moment) for moment in range(max(k - 1, 0), k + 1)]
    goal, recent = goal_so_far(held, history), _recent(history)
    data = frames_data(explainer, frames, frames[-1:])
    unit = "round" if history.barrier else "tick"
    now, coming = news(history, k - 1, k), news(history, k, k + 1, routine=False)
    return data | {
        "keys": list(history.graph.names),
        "ticks": None if history.barrier else [frame.rounds for frame in frames],
        "colouring": colouring(goal, frames),
        "mail": [mail(history, history.arrivals(recent, k))],
        "links": [_links(history, frame.moment) for frame in frames],
        "news": [f"From {unit} {k + 1}: {coming}." if coming else now and f"Now: {now}."],
        "timeline": timeline(history, recent),
        "chart": _chart(history, data["numeric"]),
        "flying": list(_flying(held, history, recent)),
        "values": _values(held),
        **standing(goal, frames[-1]),
        **_next_round(held, history),
    }


def _values(held: Held) -> list[float | None]:
    """Each node's own, in the next round."""
    first, edits = held.plan.values if held.plan else {}, held.record.evolution.history(held.round + 1)
    latest = {edit.node: edit.value for _, edit in edits if edit.kind == "value"}
    return [first.get(name) if latest.get(name) is None else latest[name] for name in held.record.graph.names]


def _recent(history: History) -> list[Delivery]:
    """The messages of the last few rounds, and any that may still be on their way."""
    deliveries = history.trace.deliveries
    longest = history.record.scenario.get("network", {}).get("delay", (0, 0))[1]
    rounds = 2 if history.barrier and not longest else RECENT_ROUNDS
    since = (
        (history.report.ticks or 0)
        - rounds * (1 + longest * (history.report.synchronizer != "none"))
        - longest
    )
    return deliveries[bisect_left(deliveries, since, key=attrgetter("sent")) :]


def _links(history: History, k: int) -> dict[str, list[int]]:
    """As in the replay, and with what has been done to them for the next round."""
    now, then, switching = history.links(k), history.links(k + 1), recurring_links(history)
    return numbered(
        history,
        {kind: links for kind, links in link_kinds(history, k - 1, k).items() if kind != "cut"}
        | {
            "coming": then - now - switching,
            "cut": cut_links(history, k + 1) & then,
            "going": now - then - switching,
        },
    )


def _flying(held: Held, history: History, recent: list[Delivery]) -> Iterator[tuple[int, int, bool]]:
    """The edge and the sender's round of each message on its way, and whether it is to be lost by a fault."""
    k, names = held.round, history.graph.names
    faults = history.record.scenario.get("faults", ())
    drops = {
        (*link, fault.get("sent_in"))
        for fault in faults
        if fault["at"] == k + 1
        for link in links_in(fault, "drop")
    }
    # Without the barrier, the trace knows already which are lost.
    cut = (
        cut_links(history, k + 1) | {drop[:2] for drop in drops if drop[2] is None} if history.barrier else ()
    )
    lost = [
        (names[each.sender], names[each.receiver], each.round)
        for each in recent
        if not history.barrier and each.fate == "lost" and each.arrives > k
    ]
    for tail, head, sent_in in sorted(held.flying, key=lambda message: message[2]):
        doomed = (tail, head) in cut or (tail, head, sent_in) in drops
        yield history.edges[tail, head], sent_in, doomed
    yield from ((history.edges[tail, head], sent_in, True) for tail, head, sent_in in lost)


def _next_round(held: Held, history: History) -> Data:
    """For each node, what is about to befall it, and whether it will then be crashed."""
    k, names = held.round, history.graph.names
    faults = history.record.scenario.get("faults", ())
    here, staying = held.present, set(held.names)
    down, then = (
        {fault.get("crash") for fault in faults if fault["at"] <= moment < (fault.get("until") or math.inf)}
        for moment in (k, k + 1)
    )

    def fate(name: str) -> str:
        if name not in here:
            return "coming" if name in staying else "hidden"
        if name not in staying:
            return "going"
        return "" if (name in down) == (name in then) else "crashing" if name in then else "restarting"

    return {"next": list(map(fate, names)), "down": [name in then for name in names]}


def _chart(history: History, numeric: list[bool]) -> Data:
    trace, nodes = history.trace, range(len(history.graph))
    last = max(len(trace) - 1, 0)
    rounds = sorted({*range(0, last, math.ceil((last + 1) / MOST_CHARTED)), last})

    digits = -math.floor(math.log10(trace.tolerance or 1))
    rows = [
        [own[k] if k < len(own) else own[-1] for k in rounds] for own in (each or [{}] for each in trace.rows)
    ]

    def line(field: str, node: int) -> list[Any]:
        values: list[Any] = [row.get(field) for row in rows[node]]
        values = [value if type(value) in (int, float) and abs(value) < 1e290 else None for value in values]
        return [value and round(value, digits) for value in values] if trace.tolerance else values

    def moving(k: int) -> int:
        return sum(k > 0 and k < len(own) and own[k] != own[k - 1] for own in trace.rows)

    return {
        "rounds": rounds,
        "fields": [
            [line(field, node) for node in nodes] if charted else None
            for field, charted in zip(trace.fields, numeric, strict=True)
        ],
        "activity": None if any(numeric) else list(map(moving, rounds)),
    }
