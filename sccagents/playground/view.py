"""This module turns a scene into the page's data: the replay's for two rounds, and what the tools need."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from sccagents.errors import visible
from sccagents.guards.declared import declared
from sccagents.playground.canvas import Canvas
from sccagents.playground.correctness import goal_so_far, standing
from sccagents.playground.scene import Scene
from sccagents.playground.setup import Setup
from sccagents.protocols.interface import Node
from sccagents.results.cells import plain, text
from sccagents.results.trace import Delivery, Row, Trace
from sccagents.views.explain import Explainer
from sccagents.views.history import History
from sccagents.views.replay.colouring import colouring
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.happenings import link_kinds, news, numbered
from sccagents.views.replay.rounds import frames_data, mail, timeline
from sccagents.views.summary import Line, summary_lines

Data = dict[str, Any]
MOST_CHARTED = 40
"""A chart shows no more rounds than this. More are sampled."""
RECENT_ROUNDS = 16
"""The space-time diagram can show the messages of this many rounds."""


class _Dot(NamedTuple):
    """A message on its way, as the page draws it on an edge."""

    edge: int
    sent_in: int
    will_be_lost: bool


class Viewer:
    """A viewer keeps the drawing of the graph, which the next view is likely to need again."""

    def __init__(self) -> None:
        self._layout: object = None
        self._drawn: Data = {}

    def view(self, scene: Scene, setup: Setup, canvas: Canvas) -> Data:
        """Give the page's data for one scene."""
        explainer = Explainer(scene.record, scene.known)
        history = explainer.history
        lines = summary_lines(scene.record) if history.report.messages else []
        return {
            "title": visible(setup.name),
            "description": visible(setup.description),
            "round": scene.time,
            "ended": scene.ended or bool(scene.failure),
            "settings": _settings(scene, setup),
            "notes": list(map(visible, _notes(history, lines))),
            "summary": [[line.label, visible(line.text), line.tone] for line in lines],
            "run": _run(scene, explainer) | {"graph": self._drawing(history, canvas)},
        }

    def _drawing(self, history: History, canvas: Canvas) -> Data:
        graph = history.graph
        points = canvas.points(graph.names)
        layout = (graph.names, history.edges, points.tolist(), canvas.height)
        if layout != self._layout:
            self._layout = layout
            self._drawn = drawing(graph, points) | {"sheet": canvas.size(len(graph))}
        return self._drawn


def _notes(history: History, lines: list[Line]) -> Iterator[str]:
    """Give what the picture cannot show. Once the run has ended, that is who waits, or the first mistake."""
    if history.report.ended.is_over:
        yield from [line.text for line in lines if line.tone == "bad" and line.label in ("", "Waiting")][:1]
    yield from history.report.notes


def _settings(scene: Scene, setup: Setup) -> Data:
    defaults = declared(scene.protocol).parameters
    values = {name: "" if default is Node else default for name, default in defaults.items()}
    values |= scene.plan.parameters if scene.plan else setup.parameters
    return setup.network.model_dump(mode="json") | {
        "protocol": setup.protocol,
        "parameters": [[name, text(plain(values[name]))] for name in defaults],
        "seed": str(setup.seed),
    }


def _run(scene: Scene, explainer: Explainer) -> Data:
    history = explainer.history
    names = scene.record.graph.names
    k = scene.time
    frames = [history.frame(time) for time in range(max(k - 1, 0), k + 1)]
    goal = goal_so_far(scene, history)
    recent = _recent_deliveries(scene, history.trace)
    values = scene.plan.values_at(k + 1) if scene.plan else {}
    data = frames_data(explainer, frames, frames[-1:])
    return data | {
        "keys": list(names),
        "ticks": None if scene.record.clock.counts_rounds else [frame.rounds for frame in frames],
        "colouring": colouring(goal, frames),
        "mail": [mail(history, history.arrivals(recent, k))],
        "links": [_links(history, frame.moment) for frame in frames],
        "news": [_headline(scene, history)],
        "timeline": timeline(history, recent),
        "chart": _chart(history.trace, data["numeric"]),
        "flying": list(_dots(scene, history, recent)),
        "values": [values.get(name) for name in names],
        "next": [_outlook(scene, name) for name in names],
        "down": [scene.record.timeline.is_crashed(name, k + 1) for name in names],
        **standing(goal, frames[-1]),
    }


def _headline(scene: Scene, history: History) -> str:
    """Announce what has been done for the next round, or else what has just happened."""
    k = scene.time
    coming = news(history, k, k + 1, routine=False)
    if coming:
        return f"From {scene.record.clock.unit} {k + 1}: {coming}."
    now = news(history, k - 1, k)
    return f"Now: {now}." if now else ""


def _recent_deliveries(scene: Scene, trace: Trace) -> list[Delivery]:
    """Give the messages of the last few rounds, and any that may still be on their way."""
    clock = scene.record.clock
    longest = scene.record.settings.network.longest_delay
    rounds = 2 if clock.counts_rounds and not longest else RECENT_ROUNDS
    ticks_per_round = 1 + longest if clock.is_synchronized else 1
    since = (scene.record.report.ticks or 0) - rounds * ticks_per_round - longest
    return trace.deliveries[bisect_left(trace.deliveries, since, key=attrgetter("sent")) :]


def _links(history: History, k: int) -> dict[str, list[int]]:
    """Give the kinds of link that the replay draws, and what has been done to them for the next round."""
    now = history.links(k)
    then = history.links(k + 1)
    switching = history.record.timeline.graph.recurring_links
    kinds = {kind: links for kind, links in link_kinds(history, k - 1, k).items() if kind != "cut"}
    kinds["coming"] = then - now - switching
    kinds["cut"] = history.record.timeline.cut_links(k + 1) & then
    kinds["going"] = now - then - switching
    return numbered(history, kinds)


def _dots(scene: Scene, history: History, recent: list[Delivery]) -> Iterator[_Dot]:
    names = scene.record.graph.names
    for message in sorted(scene.snapshot.in_flight, key=attrgetter("sent_in")):
        edge = history.edges[names[message.sender], names[message.receiver]]
        yield _Dot(edge, message.sent_in, message.will_be_lost)
    if not scene.record.clock.counts_rounds:  # the trace knows already which messages never arrive
        for each in recent:
            if each.fate == "lost" and each.arrives > scene.time:
                yield _Dot(history.edges[names[each.sender], names[each.receiver]], each.round, True)


def _outlook(scene: Scene, name: str) -> str:
    """Give the page's word for what happens to a node between this round and the next."""
    events = scene.record.timeline
    k = scene.time
    if events.is_absent(name, k):
        return "hidden" if events.is_absent(name, k + 1) else "coming"
    if events.is_absent(name, k + 1):
        return "going"
    if events.is_crashed(name, k) == events.is_crashed(name, k + 1):
        return ""
    return "restarting" if events.is_crashed(name, k) else "crashing"


def _chart(trace: Trace, numeric: list[bool]) -> Data:
    """Give the lines of each numeric field. If there is none, give how many nodes changed in each round."""
    last = max(len(trace) - 1, 0)
    rounds = sorted({*range(0, last, math.ceil((last + 1) / MOST_CHARTED)), last})
    rows_by_node = [[trace.row(k, node) for k in rounds] for node in range(len(trace.names))]
    fields = [
        [_chart_line(rows, field, trace.tolerance) for rows in rows_by_node] if is_numeric else None
        for field, is_numeric in zip(trace.fields, numeric, strict=True)
    ]
    activity = None if any(numeric) else [_count_changed_rows(trace, k) for k in rounds]
    return {"rounds": rounds, "fields": fields, "activity": activity}


def _chart_line(rows: list[Row], field: str, tolerance: float | None) -> list[float | None]:
    cells: list[Any] = [row.get(field) for row in rows]
    numbers = [cell if type(cell) in (int, float) and abs(cell) < 1e290 else None for cell in cells]
    if not tolerance:
        return numbers
    digits = -math.floor(math.log10(tolerance))
    return [number and round(number, digits) for number in numbers]


def _count_changed_rows(trace: Trace, k: int) -> int:
    return sum(0 < k < len(rows) and rows[k] != rows[k - 1] for rows in trace.rows)
