"""This module goes through a scenario's `changes` in time, checks each, and spells them out as events."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, assert_never

from sccagents.errors import quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.timeline.entries import Change, shared_start
from sccagents.timeline.events import (
    AddLink,
    ChangeEvent,
    Join,
    Leave,
    Link,
    LinkEvent,
    RemoveLink,
    SetValue,
    Timed,
)

MOST_EVENTS = 500_000


class InvalidChange(ValueError):
    """A change makes no sense at its time. `position` is its place in the scenario's list."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


class _Phase(IntEnum):
    """At one time, what ends is undone first. Then come the joins, and then the rest as they are listed."""

    UNDO = 0
    JOIN = 1
    OTHER = 2


class _Occurrence(NamedTuple):
    """One doing or undoing of the change at `position`. Occurrences sort in the order in which they come."""

    time: int
    phase: _Phase
    position: int


class _Resumption(NamedTuple):
    """A point from which the work can go on, for changes that differ only from that time."""

    time: int
    before: Expansion
    """The work on all that comes earlier."""
    unfinished: list[int]
    """The positions of the changes that are still to be made or undone."""


class Expansion:
    """The events of a list of changes, up to the `horizon`, after which they only repeat."""

    def __init__(self, first: Graph, changes: Sequence[Change], earlier: Expansion | None = None) -> None:
        """`earlier` has the changes from before an action. What comes before the difference is taken over."""
        self.changes = changes
        self.first_new = shared_start(changes, earlier.changes) if earlier else 0
        """The position of the first change that `earlier` may lack."""
        self.period = 0
        self.horizon = 0
        self.last_beginning = 0
        self.event_times: list[int] = []
        self.events: dict[int, list[ChangeEvent]] = {}
        """The events of each time that has some, with the times in order."""
        self.by_subject: dict[tuple[str, ...], list[Timed[ChangeEvent]]] = {}
        """The events of each link, of each node's presence, and of each node's value."""
        self.added_links: set[Link] = set()
        self.lightest: dict[Link, float] = {}
        """The smallest weight that a change gives to each link."""
        self.joiners: dict[str, None] = {}
        self.joins_and_leaves: list[Timed[Join | Leave]] = []
        self._nodes = set(first.names if changes else ())
        self._links: set[Link] = set()
        self._weights: dict[Link, float | None] = {}
        self._values: dict[str, float | None] = {}
        self._undoing: dict[int, list[ChangeEvent]] = {}
        self._resumption: _Resumption | None = None
        if changes:
            self._expand(first, earlier)

    def _expand(self, first: Graph, earlier: Expansion | None) -> None:
        changes, new = self.changes, self.changes[self.first_new :]
        differing = [*new, *earlier.changes[self.first_new :]] if earlier else []
        since = min((change.at for change in differing), default=0)
        resumption = earlier._resumption if earlier else None  # noqa: SLF001
        if resumption and resumption.time <= since and not any(change.every for change in new):
            self._take_over(resumption.before)
            start = resumption.time
            positions = [position for position in resumption.unfinished if position < self.first_new]
            positions += range(self.first_new, len(changes))
        else:
            self._links.update(first.edges())
            start = 0
            positions = list(range(len(changes)))
        self._find_horizon([changes[position] for position in positions], start)
        occurrences = self._occurrences(positions, start)
        split = bisect_left(occurrences, (since,))
        self._go_through(occurrences[:split])
        if earlier and not self.period:
            before = Expansion(first, ())
            before._take_over(self)
            del before.event_times[bisect_left(before.event_times, since) :]
            self._resumption = _Resumption(
                since, before, sorted({each.position for each in occurrences[split:]})
            )
        self._go_through(occurrences[split:])

    def _take_over(self, other: Expansion) -> None:
        """Copy the work of another expansion, which stands between two times."""
        self.last_beginning = other.last_beginning
        self.event_times = list(other.event_times)
        self.events = dict(other.events)
        self.by_subject = {subject: list(events) for subject, events in other.by_subject.items()}
        self.added_links = set(other.added_links)
        self.lightest = dict(other.lightest)
        self.joiners = dict(other.joiners)
        self.joins_and_leaves = list(other.joins_and_leaves)
        self._nodes = set(other._nodes)
        self._links = set(other._links)
        self._weights = dict(other._weights)
        self._values = dict(other._values)
        self._undoing = dict(other._undoing)

    def _go_through(self, occurrences: Sequence[_Occurrence]) -> None:
        for time, phase, position in occurrences:
            if phase is _Phase.UNDO:
                for event in self._undoing.pop(position):
                    self._make(time, event)
                continue
            change = self.changes[position]
            self.last_beginning = max(self.last_beginning, change.at)
            undoing: list[ChangeEvent] = []
            for first_time, event in change.events():
                objection = self._objection(event) if time == first_time else None
                if objection:
                    raise InvalidChange(f"at {time:,}, {objection}", position)
                undoing += self._opposite(event)
                self._make(time, event)
            if change.until:
                self._undoing[position] = undoing

    def _find_horizon(self, changes: Sequence[Change], start: int) -> None:
        """The run is steady once every recurring change has begun, and a period has followed each other."""
        periods = [change.every for change in changes if change.every]
        self.period = math.lcm(*periods) if periods else 0
        single = [change for change in changes if not change.every]
        times = {time for change in single for time in (change.at, change.until or 0) if time >= start}
        starts = [change.at for change in changes if change.every]
        steady = max([0, *starts, *self.event_times[-1:], max(times) + self.period if times else 0])
        self.event_times += sorted((times | {steady}) - {0, *self.event_times[-1:]})
        self.horizon = steady + 2 * self.period

    def _occurrences(self, positions: Sequence[int], start: int) -> list[_Occurrence]:
        """List in order what the changes at these positions do from that time on."""
        end = self.horizon + 1
        occurrences: list[_Occurrence] = []
        for position in positions:
            change = self.changes[position]
            every = change.every or end
            if len(occurrences) + 2 * (self.horizon // every) > MOST_EVENTS:
                raise InvalidChange(
                    f"the changes come to more than the limit of {MOST_EVENTS:,} before they repeat. "
                    "Give them one `every`, or make the last one earlier.",
                    position,
                )
            phase = _phase(change)
            for time in range(change.at, end, every):
                occurrences.append(_Occurrence(time, phase, position))
            for time in range(change.until or end, end, every):
                occurrences.append(_Occurrence(time, _Phase.UNDO, position))
        return sorted(each for each in occurrences if each.time >= start)

    def _objection(self, event: ChangeEvent) -> str | None:
        """Say why the event cannot happen in the graph as it now is, if it cannot."""
        if isinstance(event, Join):
            taken = event.node in self._nodes
            return f"node {quoted(event.node)} is there already. Choose a new name." if taken else None
        for name in event.link if isinstance(event, LinkEvent) else [event.node]:
            if name not in self._nodes:
                return f"there is no node {quoted(name)}. {suggestion(name, sorted(self._nodes)[:5000])}"
        if isinstance(event, Leave) and len(self._nodes) == 1:
            return f"{quoted(event.node)} is the last node. Keep one."
        if not isinstance(event, LinkEvent):
            return None
        link = f"link from {quoted(event.tail)} to {quoted(event.head)}"
        if event.tail == event.head:
            return f"a {link} would change nothing. Name two nodes."
        if isinstance(event, AddLink) and event.link in self._links:
            return f"there is a {link} already. Check the arrow's direction."
        if isinstance(event, RemoveLink) and event.link not in self._links:
            return f"there is no {link}. Check the arrow's direction."
        return None

    def _links_of(self, node: str) -> list[Link]:
        return sorted(link for link in self._links if node in link)

    def _restoring(self, link: Link) -> AddLink:
        """Give the event that would bring the link back with the weight that it now has."""
        return AddLink(*link, self._weights.get(link))

    def _opposite(self, event: ChangeEvent) -> Iterator[ChangeEvent]:
        """Give the events that would undo this one. Ask before it is made."""
        match event:
            case AddLink():
                yield RemoveLink(event.tail, event.head)
            case RemoveLink():
                yield self._restoring(event.link)
            case Join():
                yield Leave(event.node)
            case Leave():
                yield Join(event.node)
                yield from map(self._restoring, self._links_of(event.node))
            case SetValue():
                yield SetValue(event.node, self._values.get(event.node))
            case _:
                assert_never(event)

    def _make(self, time: int, event: ChangeEvent) -> None:
        """Change the graph, and note the event. An undoing or a repeat with nothing to do is skipped."""
        match event:
            case AddLink():
                if event.link in self._links or not self._nodes.issuperset(event.link):
                    return
                self._links.add(event.link)
                self.added_links.add(event.link)
                self._weights[event.link] = event.weight
                if event.weight is not None:
                    self.lightest[event.link] = min(event.weight, self.lightest.get(event.link, math.inf))
            case RemoveLink():
                if event.link not in self._links:
                    return
                self._links.remove(event.link)
            case Join():
                if event.node in self._nodes:
                    return
                self._nodes.add(event.node)
                self.joiners[event.node] = None
                self.joins_and_leaves.append(Timed(time, event))
            case Leave():
                if event.node not in self._nodes or len(self._nodes) == 1:
                    return
                for tail, head in self._links_of(event.node):
                    self._make(time, RemoveLink(tail, head))
                self._nodes.remove(event.node)
                self.joins_and_leaves.append(Timed(time, event))
            case SetValue():
                if event.node not in self._nodes:
                    return
                self._values[event.node] = event.value
            case _:
                assert_never(event)
        self.events.setdefault(time, []).append(event)
        self.by_subject.setdefault(_subject(event), []).append(Timed(time, event))


def _subject(event: ChangeEvent) -> tuple[str, ...]:
    if isinstance(event, LinkEvent):
        return "link", event.tail, event.head
    return "value" if isinstance(event, SetValue) else "node", event.node


def _phase(change: Change) -> _Phase:
    return _Phase.OTHER if change.join is None else _Phase.JOIN
