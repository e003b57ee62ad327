"""The timeline of a run: what happens at each time, who is down and what is cut."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.entries import Change, Fault, ScheduledStep
from sccagents.timeline.events import (
    Crash,
    Cut,
    Drop,
    Event,
    FaultEvent,
    Join,
    Link,
    Mend,
    Restart,
    Timed,
)

NEVER = math.inf


class Span(NamedTuple):
    """A stretch of time that includes `start` and excludes `end`."""

    start: float
    end: float = NEVER


def _span_at(spans: Sequence[Span], start: float, end: float) -> Span | None:
    """Find a span that meets the time from `start` to `end`. The spans are disjoint and in order."""
    position = bisect_right(spans, (end, NEVER))
    if position and start < spans[position - 1].end:
        return spans[position - 1]
    return None


class _Spans(dict[str | Link, list[Span]]):
    """The spans of each node or link, built from beginnings and ends that come in the order of time."""

    def __init__(self) -> None:
        self._open: defaultdict[str | Link, int] = defaultdict(int)

    def begin(self, subject: str | Link, time: int) -> None:
        self._open[subject] += 1
        if self._open[subject] == 1:  # one that begins within another only prolongs it
            self.setdefault(subject, []).append(Span(time))

    def end(self, subject: str | Link, time: int) -> None:
        self._open[subject] -= 1
        if self._open[subject] == 0:
            spans = self[subject]
            spans[-1] = Span(spans[-1].start, time)

    def find(self, subject: str | Link, start: float, end: float) -> Span | None:
        spans = self.get(subject)
        return _span_at(spans, start, end) if spans else None


class Timeline:
    """A scenario's faults, changes and schedule, as typed events.

    A time is a round under the barrier, and a tick otherwise. An event counts from its own time on.
    """

    def __init__(
        self, graph: DynamicGraph, faults: Sequence[Fault] = (), schedule: Sequence[ScheduledStep] = ()
    ) -> None:
        self.graph = graph
        self.faults = faults
        self.schedule = schedule
        """The first steps of a run with no synchronizer. Step n, counted from 1, is taken in tick n."""
        self._fault_events: dict[int, list[FaultEvent]] = {}
        self._drops: dict[Link, list[Timed[Drop]]] = {}
        self._crashes = _Spans()
        self._cuts = _Spans()
        self._absences = _Spans()
        self._index_faults()
        self._index_absences()
        self.change_times = frozenset(graph.event_times)
        self.event_times = self.change_times.union(self._fault_events)
        """The times at which something new happens. A change that only recurs is not new."""
        self.last_event_time = max(self.event_times, default=0)

    def _index_faults(self) -> None:
        by_time: defaultdict[int, list[FaultEvent]] = defaultdict(list)
        for fault in self.faults:
            for time, event in fault.events():
                by_time[time].append(event)
                if isinstance(event, Drop):
                    self._drops.setdefault(event.link, []).append(Timed(time, event))
        for time in sorted(by_time):
            self._fault_events[time] = sorted(by_time[time], key=_turn_of)
            for event in self._fault_events[time]:
                match event:
                    case Crash():
                        self._crashes.begin(event.node, time)
                    case Restart():
                        self._crashes.end(event.node, time)
                    case Cut():
                        self._cuts.begin(event.link, time)
                    case Mend():
                        self._cuts.end(event.link, time)

    def _index_absences(self) -> None:
        """A node that is not in the first graph is absent from time -1 until it joins."""
        for node in dict.fromkeys(self.graph.joiners):
            if node not in self.graph.first.index:
                self._absences.begin(node, -1)
        for time, event in self.graph.joins_and_leaves:
            if isinstance(event, Join):
                self._absences.end(event.node, time)
            else:
                self._absences.begin(event.node, time)

    # What happens at a time.

    def faults_at(self, time: int) -> Sequence[FaultEvent]:
        """Give the faults of that time in the order in which they strike. That time's changes come first."""
        return self._fault_events.get(time, ())

    def fault_events(self, after: float = -1, until: float = NEVER) -> Iterator[Timed[FaultEvent]]:
        """Give the faults that come later than one time, and no later than another."""
        times = self._fault_times
        for time in times[bisect_right(times, after) : bisect_right(times, until)]:
            for event in self._fault_events[time]:
                yield Timed(time, event)

    @cached_property
    def _fault_times(self) -> list[int]:
        return list(self._fault_events)

    def events_between(self, after: int, until: int) -> list[Timed[Event]]:
        """Give the changes and faults that come later than one time, and no later than another."""
        events: list[Timed[Event]] = [
            *self.graph.events_between(after, until),
            *self.fault_events(after, until),
        ]
        return sorted(events, key=lambda timed: timed.time)

    # Who is down.

    def is_crashed(self, node: str, time: float) -> bool:
        return self._crashes.find(node, time, time) is not None

    def is_absent(self, node: str, time: float) -> bool:
        """Say whether the node has yet to join, or has left."""
        return self._absences.find(node, time, time) is not None

    def is_down(self, node: str, time: float) -> bool:
        """Say whether the node is crashed or absent, so that it takes no step and receives nothing."""
        return self.is_crashed(node, time) or self.is_absent(node, time)

    def returns_after(self, time: int) -> list[str]:
        """Name the node of each restart and each join that comes later than that time."""
        restarts = [event.node for _, event in self.fault_events(time) if isinstance(event, Restart)]
        later = [event for when, event in self.graph.joins_and_leaves if when > time]
        return restarts + [event.node for event in later if isinstance(event, Join)]

    def awaits_return(self, time: int) -> bool:
        """Say whether some node is crashed or absent at that time, and is due to restart or join."""
        for outages in (self._crashes, self._absences):
            for spans in outages.values():
                span = _span_at(spans, time, time)
                if span and span.end < NEVER:
                    return True
        return False

    # Which messages are lost.

    @cached_property
    def can_block_messages(self) -> bool:
        """Whether any message can be lost to a cut, a drop, or a receiver that is down."""
        return bool(self._crashes or self._cuts or self._drops or self._absences)

    def is_cut(self, link: Link, start: float, end: float | None = None) -> bool:
        """Say whether the link is cut at that time, or at any time from `start` to `end`."""
        return self._cuts.find(link, start, start if end is None else end) is not None

    def cut_links(self, time: float) -> set[Link]:
        """Give the links that are cut at that time."""
        return {link for link in self._cuts if isinstance(link, tuple) and self.is_cut(link, time)}

    @cached_property
    def lasting_cuts(self) -> dict[Link, int]:
        """The links that are cut and never mended, each with the time at which that begins."""
        lasting: dict[Link, int] = {}
        for fault in self.faults:
            if fault.cut and not fault.until:
                for link in fault.cut:
                    lasting[link] = min(fault.at, lasting.get(link, fault.at))
        return lasting

    def drops_on(self, link: Link) -> Sequence[Timed[Drop]]:
        """Give the drops of that link, in the scenario's order."""
        return self._drops.get(link, ())

    # How two timelines compare.

    def first_difference(self, other: Timeline) -> float:
        """Give a time before which the two timelines are alike, or infinity if they are the same."""
        faults = _first_difference(self.faults, other.faults)
        changes = _first_difference(self.graph.changes, other.graph.changes)
        return min(faults, changes)


def _turn_of(event: FaultEvent) -> int:
    """At one time, restarts come first, then crashes, and then the rest in the scenario's order."""
    if isinstance(event, Restart):
        return 0
    return 1 if isinstance(event, Crash) else 2


def _first_difference(ours: Sequence[Fault | Change], theirs: Sequence[Fault | Change]) -> float:
    """Find the earliest event that only one of two lists of entries causes.

    An action leaves the other entries of its scenario as the same objects, so most are not looked into.
    """
    shared = set(map(id, ours)) & set(map(id, theirs))
    surplus: Counter[tuple[int, object]] = Counter()
    for entries, sign in ((ours, 1), (theirs, -1)):
        for entry in entries:
            if id(entry) in shared:
                continue
            if isinstance(entry, Change):  # its later events depend on the graph, but none is earlier
                surplus[entry.at, id(entry)] += sign
            else:
                for timed in entry.events():
                    surplus[timed] += sign
    return min((time for (time, _), count in surplus.items() if count), default=NEVER)
