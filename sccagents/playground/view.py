"""This module turns a scene into the page's data: the replay's for two rounds, and what the tools need."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.guards.declared import declared
from sccagents.guards.judges import judge_of
from sccagents.playground.messages import Messages
from sccagents.playground.rule import rule_of
from sccagents.playground.scene import Scene
from sccagents.playground.setup import Setup
from sccagents.playground.who_is_right import correctness_panel
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import Node, overrides
from sccagents.results.cells import plain, text
from sccagents.results.correctness import goal_so_far
from sccagents.results.trace import Delivery, Row, Trace
from sccagents.results.trace_index import TraceIndex
from sccagents.views.explain import Explainer
from sccagents.views.replay.canvas import Canvas
from sccagents.views.replay.colouring import colouring
from sccagents.views.replay.drawing import drawing, weight_labels, weights_by_link
from sccagents.views.replay.overview import sampled_rounds
from sccagents.views.replay.rounds import (
    edges_by_kind,
    frames_data,
    link_kinds,
    mail_data,
    present_announcement,
    space_time_data,
)
from sccagents.views.summary import Line, summary_lines
from sccagents.views.wording import events_to_announce, headlines

Data = dict[str, Any]
MOST_CHARTED = 40
"""A chart shows no more rounds than this. More are sampled."""
RECENT_ROUNDS = 16
"""The space-time diagram can show the messages of this many rounds."""


class Viewer:
    """A viewer keeps the drawing of the graph, which the next view is likely to need again."""

    def __init__(self) -> None:
        self._layout: object = None
        self._drawn: Data = {}

    def view(self, scene: Scene, setup: Setup, canvas: Canvas) -> Data:
        """Give the page's data for one scene."""
        explainer = Explainer(scene.record, scene.known)
        index = explainer.index
        lines = summary_lines(scene.record) if index.report.messages else []
        labels = weight_labels(index.graph, scene.record.timeline.graph.at(scene.time + 1))
        return {
            "title": visible(setup.name),
            "description": visible(setup.description),
            "round": scene.time,
            "ended": scene.ended or bool(scene.failure),
            "settings": _settings(scene, setup),
            "lesson": _lesson(setup),
            "judge": setup.judge,
            "rule": rule_of(type(scene.protocol)) if scene.protocol else [],
            "notes": list(map(visible, [*_notes(index, lines), *_notes_on_setup(scene, setup)])),
            "summary": [[line.label, visible(line.text), line.tone] for line in lines],
            "run": _run(scene, explainer) | {"graph": self._drawing(index, canvas) | {"weights": labels}},
        }

    def _drawing(self, index: TraceIndex, canvas: Canvas) -> Data:
        """Draw the graph, unless it and its places are the same as in the last view."""
        graph = index.graph
        points = canvas.points(graph.names)
        layout = (graph.names, index.edge_numbers, points.tolist(), canvas.height)
        if layout != self._layout:
            self._layout = layout
            self._drawn = drawing(graph, points) | {"canvas": canvas.size(len(graph))}
        return self._drawn


def _notes(index: TraceIndex, lines: list[Line]) -> Iterator[str]:
    """Give what the picture cannot show. Once the run has ended, that is who waits, or the first mistake."""
    if index.report.ended.is_over:
        yield from [line.text for line in lines if line.tone == "bad" and line.label in ("", "Waiting")][:1]
    yield from index.report.notes


def _notes_on_setup(scene: Scene, setup: Setup) -> Iterator[str]:
    if setup.made_with and scene.protocol and is_built_in(scene.protocol):
        yield (
            f"This scenario was made with the protocol {setup.made_with}, "
            f"but it runs under {setup.protocol} now."
        )


def _lesson(setup: Setup) -> Data | None:
    """Give the lesson's texts, each as its paragraphs."""
    lesson = setup.lesson
    if lesson is None:
        return None
    texts = lesson.model_dump(exclude={"number", "title"})
    paragraphs = {key: list(map(visible, filter(None, text.splitlines()))) for key, text in texts.items()}
    return {"heading": visible(lesson.heading(setup.name))} | paragraphs


def _settings(scene: Scene, setup: Setup) -> Data:
    """Give the values that the form of settings shows."""
    defaults = declared(scene.protocol).parameters if scene.protocol else {}
    values = {name: "" if default is Node else default for name, default in defaults.items()}
    values |= scene.plan.parameters if scene.plan else setup.parameters
    return setup.network.model_dump(mode="json") | {
        "protocol": setup.protocol,
        "parameters": [[name, text(plain(values[name]))] for name in defaults],
        "seed": str(setup.seed),
    }


def _run(scene: Scene, explainer: Explainer) -> Data:
    """Give the data of the present frame, and of the one before it, so that changed cells can be marked."""
    index = explainer.index
    names = scene.record.graph.names
    k = scene.time
    frames = [index.frame_at(time) for time in range(max(k - 1, 0), k + 1)]
    goal = goal_so_far(index, scene.protocol is not None and overrides(judge_of(scene.protocol), "expected"))
    recent = _recent_deliveries(scene, index.trace)
    values = scene.plan.values_at(k + 1) if scene.plan else {}
    messages = Messages(scene, explainer, recent)
    data = frames_data(explainer, frames, frames[-1:])
    return data | {
        "keys": list(names),
        "ticks": None if scene.record.clock.counts_rounds else [frame.rounds for frame in frames],
        "colouring": colouring(goal, frames),
        "mail": [mail_data(index, index.arrivals(recent, k))],
        "links": [_links(index, frame.time) for frame in frames],
        "announcements": [_announcement(scene)],
        "timeline": space_time_data(index, recent),
        "chart": _chart(index.trace, data["numeric"]),
        "flying": list(messages.waiting()),
        "arriving": messages.arriving(),
        "contents": messages.texts,
        "weights": _weights(scene, index),
        "values": [values.get(name) for name in names],
        "next": [_outlook(scene, name) for name in names],
        "down": [scene.record.timeline.is_crashed(name, k + 1) for name in names],
        **correctness_panel(goal, frames[-1]),
    }


def _announcement(scene: Scene) -> str:
    """Announce what has been done for the next round, or else what has just happened."""
    record = scene.record
    time = scene.time
    coming = headlines(events_to_announce(record.timeline, time, time + 1, recurring=False))
    if coming:
        return visible(f"From {record.clock.unit} {time + 1}: {'; '.join(coming)}.")
    return present_announcement(record, time - 1, time)


def _recent_deliveries(scene: Scene, trace: Trace) -> list[Delivery]:
    """Give the messages of the last few rounds, and any that may still be on their way."""
    clock = scene.record.clock
    longest = scene.record.settings.network.longest_delay
    rounds = 2 if clock.counts_rounds and not longest else RECENT_ROUNDS
    ticks_per_round = 1 + longest if clock.is_synchronized else 1
    since = (scene.record.report.ticks or 0) - rounds * ticks_per_round - longest
    return trace.deliveries[bisect_left(trace.deliveries, since, key=attrgetter("sent")) :]


def _links(index: TraceIndex, k: int) -> dict[str, list[int]]:
    """Give the kinds of link that the replay draws, and what has been done to them for the next round."""
    now = index.links_at(k)
    then = index.links_at(k + 1)
    switching = index.timeline.graph.recurring_links
    kinds = {kind: links for kind, links in link_kinds(index, k - 1, k).items() if kind != "cut"}
    kinds["coming"] = then - now - switching
    kinds["cut"] = index.timeline.cut_links(k + 1) & then
    kinds["going"] = now - then - switching
    return edges_by_kind(index, kinds)


def _weights(scene: Scene, index: TraceIndex) -> list[float]:
    """Give the weight that each edge has in the next round, for the field that edits it."""
    try:
        weights = weights_by_link(scene.record.timeline.graph.at(scene.time + 1))
    except InputError:  # some weight is no number
        weights = {}
    return [weights.get(link, 1) for link in index.graph.edges()]


def _outlook(scene: Scene, name: str) -> str:
    """Give the page's word for what happens to a node between this round and the next."""
    timeline = scene.record.timeline
    k = scene.time
    if timeline.is_absent(name, k):
        return "hidden" if timeline.is_absent(name, k + 1) else "coming"
    if timeline.is_absent(name, k + 1):
        return "going"
    if timeline.is_crashed(name, k) == timeline.is_crashed(name, k + 1):
        return ""
    return "restarting" if timeline.is_crashed(name, k) else "crashing"


def _chart(trace: Trace, numeric: list[bool]) -> Data:
    """Give the lines of each numeric field. If there is none, give how many nodes changed in each round."""
    last = max(len(trace) - 1, 0)
    rounds = sampled_rounds(last, MOST_CHARTED)
    rows_by_node = []
    for node, rows in enumerate(trace.rows):
        count = len(rows)
        last_row = trace.row(last, node)
        rows_by_node.append([rows[k] if k < count else last_row for k in rounds])
    fields: list[object] = []
    for field, is_numeric in zip(trace.fields, numeric, strict=True):
        fields.append(
            [_chart_line(rows, field, trace.tolerance) for rows in rows_by_node] if is_numeric else None
        )
    activity = None if any(numeric) else [_count_changed_rows(trace, k) for k in rounds]
    return {"rounds": rounds, "fields": fields, "activity": activity}


def _chart_line(rows: list[Row], field: str, tolerance: float | None) -> list[float | None]:
    """Give one node's line of the chart, rounded to the tolerance. None leaves a gap in the line."""
    cells: list[Any] = [row.get(field) for row in rows]
    numbers = [cell if type(cell) in (int, float) and abs(cell) < 1e290 else None for cell in cells]
    if not tolerance:
        return numbers
    digits = -math.floor(math.log10(tolerance))
    return [number and round(number, digits) for number in numbers]


def _count_changed_rows(trace: Trace, k: int) -> int:
    return sum(0 < k < len(rows) and rows[k] != rows[k - 1] for rows in trace.rows)
