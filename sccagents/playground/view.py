"""This module turns a scene into the page's data: the replay's for two rounds, and what the tools need."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Set
from operator import attrgetter
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.guards.declared import declared
from sccagents.guards.judges import judge_of
from sccagents.playground.messages import Messages
from sccagents.playground.payload import LessonData, LiveChart, LiveRun, Outlook, SceneView, Settings, Sheet
from sccagents.playground.rule import rule_of
from sccagents.playground.scene import Scene
from sccagents.playground.setup import Setup
from sccagents.playground.who_is_right import right_answers, who_is_right
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import Node, overrides
from sccagents.results.cells import plain, text
from sccagents.results.correctness import Goal, goal_so_far
from sccagents.results.trace import Delivery, Row, Trace
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.timeline.events import Link, Restart
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.status import TRANSITIONS, Status, status_after
from sccagents.views.explain import Explainer
from sccagents.views.replay.canvas import Canvas
from sccagents.views.replay.colouring import wrong_words
from sccagents.views.replay.drawing import drawing, weight_labels, weights_by_link
from sccagents.views.replay.looks import badges_key, links_key, mail_key, status_badges
from sccagents.views.replay.overview import sampled_rounds
from sccagents.views.replay.payload import KeyEntry, LinkKind
from sccagents.views.replay.rounds import Shot, run_data
from sccagents.views.replay.story import present_announcement
from sccagents.views.replay.traffic import link_kinds
from sccagents.views.summary import Line, single_links_words, summary_lines
from sccagents.views.wording import events_to_announce, headlines

MOST_CHARTED = 40
"""A chart shows no more rounds than this. More are sampled."""
RECENT_ROUNDS = 16
"""The space-time diagram can show the messages of this many rounds."""
_LINKS_ROOM = 1_000
_EARLIER_VERSION = "The file does not load, so this is the result of its earlier version."


class Viewer:
    """A viewer keeps the drawing of the graph, which the next view is likely to need again."""

    def __init__(self) -> None:
        self._layout: object = None
        self._drawn: Sheet | None = None

    def view(self, scene: Scene, setup: Setup, canvas: Canvas, load_failure: str | None) -> SceneView:
        """Give the page's data for one scene. `load_failure` says why the protocol's file fails now."""
        explainer = Explainer(scene.record, scene.known)
        index = explainer.index
        has_expected = scene.protocol is not None and overrides(judge_of(scene.protocol), "expected")
        goal = goal_so_far(index, has_expected)
        frames = [index.frame_at(time) for time in range(max(scene.time - 1, 0), scene.time + 1)]
        labels = weight_labels(index.graph, scene.record.timeline.graph.at(scene.time + 1))
        run = _run(scene, explainer, goal, frames, self._drawing(index, canvas) | {"weights": labels})
        lines = summary_lines(scene.record) if index.report.messages else []
        notes = [*_notes(index, lines), *_notes_on_setup(scene, setup)]
        if load_failure and lines:
            run["stories"] = [f"Earlier version: {story}" for story in run["stories"]]
            lines.insert(0, Line("Version", _EARLIER_VERSION, "bad"))
            notes.insert(0, _EARLIER_VERSION)
        return {
            "title": visible(setup.name),
            "description": visible(setup.description),
            "round": scene.time,
            "ended": scene.ended or bool(scene.failure),
            "failure": load_failure or scene.failure,
            "settings": _settings(scene, setup),
            "lesson": _lesson(setup),
            "judge": setup.judge,
            "rule": rule_of(type(scene.protocol)) if scene.protocol else [],
            "panel": who_is_right(goal, frames[-1], notes),
            "summary": [(line.label, visible(line.text), line.tone) for line in lines],
            "run": run,
        }

    def _drawing(self, index: TraceIndex, canvas: Canvas) -> Sheet:
        """Draw the graph, unless it and its places are the same as in the last view."""
        graph = index.graph
        points = canvas.points(graph.names)
        layout = (graph.names, index.edge_numbers, points.tolist(), canvas.height)
        if self._drawn is None or layout != self._layout:
            self._layout = layout
            self._drawn = {**drawing(graph, points), "canvas": canvas.size(len(graph))}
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


def _lesson(setup: Setup) -> LessonData | None:
    lesson = setup.lesson
    if lesson is None:
        return None

    def paragraphs(words: str) -> list[str]:
        return [visible(line) for line in words.splitlines() if line]

    return {
        "heading": visible(lesson.heading(setup.name)),
        "watch": paragraphs(lesson.watch),
        "question": paragraphs(lesson.question),
        "answer": paragraphs(lesson.answer),
        "what_if": paragraphs(lesson.what_if),
    }


def _settings(scene: Scene, setup: Setup) -> Settings:
    defaults = declared(scene.protocol).parameters if scene.protocol else {}
    values = {name: "" if default is Node else default for name, default in defaults.items()}
    values |= scene.plan.parameters if scene.plan else setup.parameters
    network = setup.network
    return {
        "protocol": setup.protocol,
        "parameters": [(name, text(plain(values[name]))) for name in defaults],
        "synchronizer": network.synchronizer,
        "loss": float(network.loss),
        "duplicate": float(network.duplicate),
        "delay": network.delay,
        "noise": float(network.noise),
        "seed": str(setup.seed),
        "others": visible("; ".join(_settings_without_controls(network))),
    }


def _settings_without_controls(network: NetworkSettings) -> Iterator[str]:
    """Name the settings that only a scenario can give. Those that have no effect now say what they need."""
    if network.timing.is_poisson:
        yield "Poisson clocks" + (
            " (off until the synchronizer is none)" if network.timing.is_synchronized else ""
        )
    if network.burst:
        yield f"bursts of {text(network.burst)}" + ("" if network.is_lossy else " (off until there is loss)")
    if network.links:
        yield single_links_words(network, _LINKS_ROOM)


def _run(scene: Scene, explainer: Explainer, goal: Goal, frames: list[Frame], sheet: Sheet) -> LiveRun:
    """Give the data of the present frame, which is the last, and of the one before it."""
    index = explainer.index
    names = scene.record.graph.names
    k = scene.time
    recent = _recent_deliveries(scene, index.trace)
    *earlier, present = frames
    shots = [Shot(frame, (), _links(index, frame.time), "") for frame in earlier]
    shots.append(Shot(present, index.arrivals(recent, k), _links(index, k), _announcement(scene)))
    run = run_data(explainer, goal, shots, recent, told_from=len(earlier))
    statuses = scene.record.timeline.statuses
    coming = [statuses.at(name, k + 1) for name in names]
    badges = run["badges"][-1]
    for node, name in enumerate(names):
        badges[node] = _with_coming_badges(badges[node], scene, name)
    messages = Messages(scene, explainer, recent)
    flying = list(messages.waiting())
    arriving = messages.arriving()
    run["key"] = [
        *([KeyEntry("mail", "heard", "message on its way")] if flying else []),
        *(entry for entry in mail_key(run["mail"]) if entry.classes == "lost"),
        *links_key(run["links"][-1:]),
        *badges_key([badges], wrong_words(goal)),
    ]
    values = scene.plan.values_at(k + 1) if scene.plan else {}
    links = run["links"][-1]
    missing_edges = {*links["absent"], *links["gone"]}.difference(links["coming"], links["cut"]).union(
        links["going"]
    )
    return {
        **run,
        "graph": sheet,
        "chart": _chart(index.trace, run["numeric"]),
        "keys": list(names),
        "flying": [dot for dot, _ in flying],
        "nths": [nth for _, nth in flying],
        "arriving": arriving,
        "contents": messages.texts,
        "expected": right_answers(goal, present),
        "next": [_outlook(statuses.at(name, k), then) for name, then in zip(names, coming, strict=True)],
        "hasNode": [status.is_present for status in coming],
        "hasEdge": [edge not in missing_edges for edge in index.edge_numbers.values()],
        "canRestart": [TRANSITIONS[status].get(Restart.kind, status) is not status for status in coming],
        "canRecant": [bool(scene.record.timeline.lies_at(name, k + 1)) for name in names],
        "values": [values.get(name) for name in names],
        "weights": _weights(scene, index),
    }


def _with_coming_badges(badges: list[str], scene: Scene, name: str) -> list[str]:
    """Show at once what has been done to a node for the next round, as if it had happened."""
    statuses = scene.record.timeline.statuses
    now = status = statuses.at(name, scene.time)
    if now is statuses.at(name, scene.time + 1) or not now.is_present:
        return badges
    for transition in statuses.transitions_of(name):
        if transition.time == scene.time + 1:
            status = status_after(status, transition.kind)
    return [badge for badge in badges if badge != now] + status_badges([status])


def _announcement(scene: Scene) -> str:
    """Announce what has been done for the next round, or else what has just happened."""
    record = scene.record
    time = scene.time
    coming = headlines(events_to_announce(record.timeline, time, time + 1, recurring=False))
    if coming:
        return f"From {record.clock.unit} {time + 1}: {'; '.join(coming)}."
    return present_announcement(record, time - 1, time)


def _recent_deliveries(scene: Scene, trace: Trace) -> list[Delivery]:
    """Give the messages of the last few rounds, and any that may still be on their way."""
    clock = scene.record.clock
    longest = scene.record.settings.network.longest_delay
    rounds = 2 if clock.counts_rounds and not longest else RECENT_ROUNDS
    ticks_per_round = 1 + longest if clock.is_synchronized else 1
    since = (scene.record.report.ticks or 0) - rounds * ticks_per_round - longest
    return trace.deliveries[bisect_left(trace.deliveries, since, key=attrgetter("sent")) :]


def _links(index: TraceIndex, k: int) -> dict[LinkKind, Set[Link]]:
    """Give the kinds of link that the replay draws, and what has been done to them for the next round."""
    now = index.links_at(k)
    then = index.links_at(k + 1)
    switching = index.timeline.graph.recurring_links
    kinds = link_kinds(index, k - 1, k)
    kinds["coming"] = then - now - switching
    kinds["cut"] = index.timeline.cut_links(k + 1) & then
    kinds["going"] = now - then - switching
    return kinds


def _weights(scene: Scene, index: TraceIndex) -> list[float]:
    """Give the weight that each edge has in the next round, for the field that edits it."""
    try:
        weights = weights_by_link(scene.record.timeline.graph.at(scene.time + 1))
    except InputError:  # some weight is no number
        weights = {}
    return [weights.get(link, 1) for link in index.graph.edges()]


def _outlook(now: Status, then: Status) -> Outlook:
    """Say whether a node is in the graph in this round and in the next."""
    if now.is_present:
        return "" if then.is_present else "going"
    return "coming" if then.is_present else "hidden"


def _chart(trace: Trace, numeric: list[bool]) -> LiveChart:
    """Give the lines of each numeric field. If there is none, give how many nodes changed in each round."""
    last = max(len(trace) - 1, 0)
    rounds = sampled_rounds(last, MOST_CHARTED)
    rows_by_node = []
    for node, rows in enumerate(trace.rows):
        count = len(rows)
        last_row = trace.row(last, node)
        rows_by_node.append([rows[k] if k < count else last_row for k in rounds])
    fields: list[list[list[float | None]] | None] = []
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
