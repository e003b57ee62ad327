"""This module turns a traced run into the data that the page steps through, one frame at a time."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import pairwise, zip_longest
from operator import ne
from typing import NamedTuple

from sccagents.errors import visible
from sccagents.results.correctness import Assessment, Goal, goal_of
from sccagents.results.record import Record
from sccagents.results.trace import Delivery, Trace
from sccagents.results.trace_index import Frame, TraceIndex
from sccagents.timeline.events import Link
from sccagents.views.explain import Explainer
from sccagents.views.replay.answers import AnswerReader
from sccagents.views.replay.colouring import colouring, wrong_words
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.geometry import Points
from sccagents.views.replay.looks import badges, badges_key, links_key, look, mail_key, status_words
from sccagents.views.replay.payload import AnswerData, Colouring, LinkKind, Replay, RunData
from sccagents.views.replay.story import present_announcement, story
from sccagents.views.replay.traffic import link_kinds, links_data, mail_data, space_time_data

MOST_NODES = 300
MOST_EDGES = 5_000
MOST_STATES = 100_000
MOST_MESSAGES = 250_000
MOST_TRACE_BYTES = 500_000_000
MOST_SCANNED = 2_000_000
"""A replay goes by ticks only if the ticks, times the messages and nodes, are no more than this."""


class Shot(NamedTuple):
    """A frame, with what the picture shows between its nodes and announces above them."""

    frame: Frame
    mail: Iterable[Delivery]
    links: Mapping[LinkKind, Set[Link]]
    announced: str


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


def rounds_data(record: Record, points: Points | None = None) -> Replay:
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
    times = pairwise([-1, *(frame.time for frame in frames)])
    shots = [
        Shot(frame, mail, link_kinds(index, before, time), present_announcement(record, before, time))
        for frame, mail, (before, time) in zip(frames, mail_by_frame, times, strict=True)
    ]
    run = run_data(explainer, goal_of(index), shots, deliveries)
    return {**run, "graph": drawing(record.graph, points), "activity": _activity(run["cells"])}


def _activity(cells: list[list[list[int]]]) -> list[int]:
    """Count for each frame the nodes whose row shows something new."""
    rows = [list(zip(*by_field, strict=True)) for by_field in cells]
    return [0, *(sum(map(ne, before, after)) for before, after in pairwise(rows))]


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


def run_data(
    explainer: Explainer,
    goal: Goal,
    shots: Sequence[Shot],
    deliveries: Iterable[Delivery],
    told_from: int = 0,
) -> RunData:
    """Give what both pages draw of these shots. The deliveries are those of the space-time diagram.

    The shots before the position `told_from` are there only to be compared with, so they get no words.
    """
    index = explainer.index
    trace = index.trace
    frames = [shot.frame for shot in shots]
    assessments = [goal.assess(frame) for frame in frames]
    reader = AnswerReader(index)
    answers = [reader.answer_in(frame) for frame in frames]
    colours = colouring(goal, frames, assessments, reader)
    badges_by_frame = [
        list(map(badges, frame.standings, assessed))
        for frame, assessed in zip(frames, assessments, strict=True)
    ]
    told = shots[told_from:]
    mail = [mail_data(index, shot.mail) for shot in told]
    links = [links_data(index, shot.links) for shot in shots]
    numbering = _Numbering(index)
    cells = [[numbering.add_cells(frame, field) for field in trace.fields] for frame in frames]
    standings = [shot.frame.standings for shot in told]
    when = [numbering.add_texts(map(explainer.when, each)) for each in standings]
    heard = [[numbering.add_texts(lines) for lines in map(explainer.heard, each)] for each in standings]
    reasons = [[numbering.add_texts(lines) for lines in map(explainer.reasons, each)] for each in standings]
    by_tick = frames[0].is_tick
    return {
        "fields": [visible(field) for field in trace.fields],
        "numeric": [is_numeric(trace, field) for field in trace.fields],
        "marked": _ringed_fields(index),
        "texts": [visible(text) for text in numbering.texts],
        "sets": [f"{mask:x}" for mask in numbering.sets],
        "unit": "Tick" if by_tick else "Round",
        "ownRounds": not index.clock.counts_rounds,
        "colouring": colours,
        "timeline": space_time_data(index, deliveries),
        "key": [*mail_key(mail), *links_key(links), *badges_key(badges_by_frame, wrong_words(goal))],
        "ticks": [frame.rounds for frame in frames] if by_tick else None,
        "cells": cells,
        "status": [
            list(map(status_words, frame.standings, assessed))
            for frame, assessed in zip(frames, assessments, strict=True)
        ],
        "looks": list(map(_looks, frames, assessments, _colours_of_nodes(colours, answers))),
        "badges": badges_by_frame,
        "answers": answers,
        "mail": mail,
        "links": links,
        "stories": [
            story(goal, shot.frame, assessed, shot.announced, is_last=shot is shots[-1])
            for shot, assessed in zip(told, assessments[told_from:], strict=True)
        ],
        "when": when,
        "heard": heard,
        "reasons": reasons,
    }


def _colours_of_nodes(colours: Colouring, answers: Sequence[AnswerData]) -> Iterator[list[int | None]]:
    """Give for each frame the colour of each node that has the goal. The answer's fill comes first."""
    for groups, answer in zip(colours["found"], answers, strict=True):
        yield [
            None if group < 0 else colours["colours"][group] if fill is None else fill
            for group, fill in zip_longest(groups, answer["fills"])
        ]


def _looks(frame: Frame, assessments: Sequence[Assessment], colours: Sequence[int | None]) -> list[str]:
    return list(map(look, (standing.status for standing in frame.standings), assessments, colours))


def is_numeric(trace: Trace, field: str) -> bool:
    """Say whether a field holds numbers, and nothing else but None. Of a long run, only a sample is read."""
    types: set[type] = set()
    for rows in trace.rows:
        stride = 1 + len(rows) // 16
        types.update([type(row.get(field)) for row in rows[::-stride]])
        if not types <= {int, float, type(None)}:
            return False
    return int in types or float in types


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
