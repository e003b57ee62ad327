"""The timeline of a run: what happens at each time, which status each node has, and what is cut."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from sccagents.timeline.drops import PlannedDrop, updated_drops
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.entries import Change, Fault, shared_start
from sccagents.timeline.events import Event, FaultEvent, Link, StatusEvent, Timed
from sccagents.timeline.kinds import FAULTS, Executor, Kind
from sccagents.timeline.schedule import ScheduledStep
from sccagents.timeline.status import RETURNS
from sccagents.timeline.status_history import StatusHistory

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


def _updated_spans(
    earlier: Mapping[Link, list[Span]], since: float, recent: Mapping[Link, list[Span]]
) -> dict[Link, list[Span]]:
    """Keep each link's spans up to a time, and take what comes after it from the recent ones."""
    updated = {}
    for link in {**earlier, **recent}:
        spans = earlier.get(link, [])
        spans = spans[: bisect_left(spans, (since,))]
        if spans and spans[-1].end > since:
            spans[-1] = Span(spans[-1].start, since)
        for start, end in sorted(recent.get(link, ())):
            if spans and start <= spans[-1].end:
                spans[-1] = Span(spans[-1].start, max(end, spans[-1].end))
            else:
                spans.append(Span(start, end))
        if spans:
            updated[link] = spans
    return updated


class Timeline:
    """A scenario's faults, changes and schedule, as typed events.

    A time is a round under the barrier, and a tick otherwise. An event counts from its own time on.
    """

    def __init__(
        self,
        graph: DynamicGraph,
        faults: Sequence[Fault] = (),
        schedule: Sequence[ScheduledStep] = (),
        earlier: Timeline | None = None,
    ) -> None:
        """Raise `ImpossibleEvent` for an event that its node's status does not allow.

        `earlier` is the timeline before an action. It only saves work: what both share is taken over.
        """
        self.graph = graph
        self.faults = faults
        self.schedule = schedule
        """The first steps of a run with no synchronizer. Step n, counted from 1, is taken in tick n."""
        self._fault_times: list[int] = []
        self._fault_events: dict[int, list[FaultEvent]] = {}
        self._cuts: dict[Link, list[Span]] = {}
        since = self.first_difference(earlier) if earlier else 0
        self._since: float = since
        shared = shared_start(faults, earlier.faults) if earlier else 0
        self.recent_faults: dict[int, Fault] = {}
        """The faults that were not simply taken over, by their positions in the scenario."""
        if earlier:
            self._take_over(earlier, since)
            self.recent_faults = {
                at: fault for at, fault in earlier.faults_from(since).items() if at < shared
            }
        self.recent_faults |= _not_over(enumerate(faults[shared:], shared), since)
        self._index_events(since)
        self._index_cuts(since)
        old_drops, old_end = (earlier.drops, earlier.faults[shared:]) if earlier else ((), ())
        self.drops: Sequence[PlannedDrop] = updated_drops(old_drops, old_end, faults[shared:])
        old_lies = earlier.lies if earlier else []
        kept = len(old_lies) - sum(1 for fault in old_end if fault.lie)
        self.lies: list[Fault] = old_lies[:kept] + [fault for fault in faults[shared:] if fault.lie]
        late_joiners = {node for node in graph.joiners if node not in graph.first.index}
        self.statuses: StatusHistory = StatusHistory(
            late_joiners, self._status_events(since), earlier.statuses if earlier else None, since
        )
        self.last_event_time = max([0, *self._fault_times[-1:], *graph.event_times[-1:]])

    def _take_over(self, earlier: Timeline, since: float) -> None:
        kept = bisect_left(earlier._fault_times, since)
        self._fault_times = earlier._fault_times[:kept]
        self._fault_events = dict(earlier._fault_events)
        for time in earlier._fault_times[kept:]:
            del self._fault_events[time]
        self._cuts = earlier._cuts

    def _index_events(self, since: float) -> None:
        by_time: defaultdict[int, list[FaultEvent]] = defaultdict(list)
        for fault in self.recent_faults.values():
            for time, event in fault.events():
                if time >= since:
                    by_time[time].append(event)
        for time in sorted(by_time):
            self._fault_times.append(time)
            self._fault_events[time] = sorted(by_time[time], key=_turn_of)

    def _index_cuts(self, since: float) -> None:
        cuts: defaultdict[Link, list[Span]] = defaultdict(list)
        for fault in self.recent_faults.values():
            for link in fault.cut or ():
                cuts[link].append(Span(fault.at, fault.until or NEVER))
        self._cuts = _updated_spans(self._cuts, since, cuts)

    def _status_events(self, since: float) -> list[Timed[StatusEvent]]:
        """Give the events that change a status, from that time on, in the order in which they come."""
        by_changes = self.graph.joins_and_leaves
        events: list[Timed[StatusEvent]] = [*by_changes[bisect_left(by_changes, (since,)) :]]
        for time, event in self.fault_events(after=since - 1):
            if isinstance(event, StatusEvent):
                events.append(Timed(time, event))
        return sorted(events, key=lambda timed: timed.time)

    # Which kinds of fault and change there are.

    def kind_beyond(self, engine: Executor) -> Kind | None:
        """Give the first kind of change or fault in the scenario that the engine does not support."""
        rows = (entry.row for entry in (*self.graph.changes, *self.faults))
        return next((row for row in rows if engine not in row.engines), None)

    def spoils_rounds(self, until: float) -> bool:
        """Say whether any change, or a fault up to that time, keeps rounds from measuring distance."""
        struck = (fault for fault in self.faults if fault.at <= until)
        return any(entry.row.spoils_rounds for entry in (*self.graph.changes, *struck))

    @cached_property
    def last_beginning(self) -> int:
        """The latest time at which a fault or a change begins. Its end or its recurrence may come later.

        A lie counts from when it can first be heard.
        """
        times = reversed(self._fault_times)
        openings = (time for time in times for event in self._fault_events[time] if event.kind in FAULTS)
        heard = (lie.at + 1 for lie in self.lies)
        return max(next(openings, 0), self.graph.expansion.last_beginning, *heard)

    def faults_from(self, time: float) -> dict[int, Fault]:
        """Give the faults that are not over before that time, by their positions in the scenario."""
        return _not_over(self.recent_faults.items() if time >= self._since else enumerate(self.faults), time)

    # What happens at a time.

    def has_news(self, time: int) -> bool:
        """Say whether something new happens at that time. A change that only recurs is not new."""
        return time in self._fault_events or self.graph.has_news(time)

    def faults_at(self, time: int) -> Sequence[FaultEvent]:
        """Give the faults of that time in the order in which they strike. That time's changes come first."""
        return self._fault_events.get(time, ())

    def fault_events(self, after: float = -1, until: float = NEVER) -> Iterator[Timed[FaultEvent]]:
        """Give the faults that come later than one time, and no later than another."""
        times = self._fault_times
        for time in times[bisect_right(times, after) : bisect_right(times, until)]:
            for event in self._fault_events[time]:
                yield Timed(time, event)

    def events_between(self, after: int, until: int) -> list[Timed[Event]]:
        """Give the changes and faults that come later than one time, and no later than another."""
        events: list[Timed[Event]] = [
            *self.graph.events_between(after, until),
            *self.fault_events(after, until),
        ]
        return sorted(events, key=lambda timed: timed.time)

    # Which messages are lost.

    @cached_property
    def can_block_messages(self) -> bool:
        """Whether any message can be lost to a cut, a drop, or a receiver that is down."""
        return bool(self._cuts or self.drops or not self.statuses.is_empty)

    def is_cut(self, link: Link, start: float, end: float | None = None) -> bool:
        """Say whether the link is cut at that time, or at any time from `start` to `end`."""
        return _span_at(self._cuts.get(link, ()), start, start if end is None else end) is not None

    def cut_links(self, time: float) -> set[Link]:
        """Give the links that are cut at that time."""
        return {link for link in self._cuts if self.is_cut(link, time)}

    @cached_property
    def lasting_cuts(self) -> dict[Link, int]:
        """The links that are cut and never mended, each with the time at which that begins."""
        lasting: dict[Link, int] = {}
        for fault in self.recent_faults.values():
            if fault.cut and not fault.until:
                for link in fault.cut:
                    lasting[link] = min(fault.at, lasting.get(link, fault.at))
        return lasting

    @cached_property
    def links_with_drops(self) -> set[Link]:
        return {drop.link for drop in self.drops}

    # Who lies.

    @cached_property
    def liars(self) -> dict[str, list[Fault]]:
        """Each node that ever lies, with its lies in the scenario's order."""
        liars: defaultdict[str, list[Fault]] = defaultdict(list)
        for lie in self.lies:
            liars[lie.nodes[0]].append(lie)
        return dict(liars)

    def lies_at(self, node: str, time: float) -> list[Fault]:
        """Give the lies that a node tells in what it sends at that time. Of two, the later one wins."""
        return [lie for lie in self.liars.get(node, ()) if lie.at <= time < (lie.until or NEVER)]

    # How two timelines compare.

    def first_difference(self, other: Timeline) -> float:
        """Give a time before which the two timelines are alike, or infinity if they are the same."""
        faults = _first_difference(self.faults, other.faults)
        changes = _first_difference(self.graph.changes, other.graph.changes)
        return min(faults, changes)


def _not_over(faults: Iterable[tuple[int, Fault]], time: float) -> dict[int, Fault]:
    return {position: fault for position, fault in faults if not fault.is_over_before(time)}


def _turn_of(event: FaultEvent) -> int:
    """At one time, nodes first come back, then they go down, and the rest is in the scenario's order."""
    if event.kind in RETURNS:
        return 0
    return 1 if isinstance(event, StatusEvent) else 2


def _first_difference(ours: Sequence[Fault | Change], theirs: Sequence[Fault | Change]) -> float:
    """Find the earliest event that only one of two lists of entries causes.

    An action leaves the other entries of its scenario as the same objects, so most are not looked into.
    """
    if ours is theirs:
        return NEVER
    alike = shared_start(ours, theirs)
    ours, theirs = ours[alike:], theirs[alike:]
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
