"""This module goes through a scenario's `changes` in time, checks each, and spells them out as events."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple, assert_never

from sccagents.errors import quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.timeline.entries import Change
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


class Expansion:
    """The events of a list of changes, up to the `horizon`, after which they only repeat."""

    def __init__(self, first: Graph, changes: Sequence[Change], earlier: Expansion | None = None) -> None:
        """Where the changes only add later ones to those of `earlier`, its work is taken over."""
        self.changes = changes
        self.period = 0
        self.horizon = 0
        self.event_times: list[int] = []
        self.events: dict[int, list[ChangeEvent]] = {}
        """The events of each time that has some, with the times in order."""
        self.added_links: set[Link] = set()
        self.added_weights: set[tuple[str, str, float]] = set()
        """Each weight that a change gives to a link, after the link's tail and head."""
        self.joins_and_leaves: list[Timed[Join | Leave]] = []
        self._nodes: set[str] = set()
        self._links: set[Link] = set()
        self._weights: dict[Link, float | None] = {}
        self._values: dict[str, float | None] = {}
        self._latest: _Occurrence | None = None
        if earlier and earlier.is_continued_by(changes):
            self._take_over(earlier)
            self._expand(start=len(earlier.changes))
        elif changes:
            self._nodes.update(first.names)
            self._links.update(first.edges())
            self._expand(start=0)

    def is_continued_by(self, changes: Sequence[Change]) -> bool:
        """Say whether the changes are these with more at the end, none of which comes before any of these."""
        done = len(self.changes)
        if self.period or self._latest is None or changes[:done] != self.changes:
            return False
        return all(
            not change.every and _Occurrence(change.at, _phase(change), position) > self._latest
            for position, change in enumerate(changes[done:], done)
        )

    def _take_over(self, earlier: Expansion) -> None:
        self.event_times = earlier.event_times
        self.events = dict(earlier.events)
        if self.events:  # only the last time can get more events
            last = next(reversed(self.events))
            self.events[last] = list(self.events[last])
        self.added_links = set(earlier.added_links)
        self.joins_and_leaves = list(earlier.joins_and_leaves)
        self._nodes = set(earlier._nodes)
        self._links = set(earlier._links)
        self.added_weights = set(earlier.added_weights)
        self._weights = dict(earlier._weights)
        self._values = dict(earlier._values)
        self._latest = earlier._latest

    def _expand(self, start: int) -> None:
        """Work out the changes from that position on."""
        self._find_horizon(self.changes[start:])
        undoing: dict[int, list[ChangeEvent]] = {}
        for occurrence in self._occurrences(start):
            self._latest = occurrence
            time, phase, position = occurrence
            if phase is _Phase.UNDO:
                for event in undoing[position]:
                    self._make(time, event)
                continue
            undoing[position] = []
            for first_time, event in self.changes[position].events():
                objection = self._objection(event) if time == first_time else None
                if objection:
                    raise InvalidChange(f"at {time:,}, {objection}", position)
                undoing[position] += self._opposite(event)
                self._make(time, event)

    def _find_horizon(self, changes: Sequence[Change]) -> None:
        """The run is steady once every recurring change has begun, and a period has followed each other."""
        periods = [change.every for change in changes if change.every]
        self.period = math.lcm(*periods) if periods else 0
        single = [change for change in changes if not change.every]
        times = {*self.event_times, *(time for change in single for time in (change.at, change.until or 0))}
        starts = [change.at for change in changes if change.every]
        steady = max([0, *starts, max(times) + self.period if times else 0])
        self.event_times = sorted((times | {steady}) - {0})
        self.horizon = steady + 2 * self.period

    def _occurrences(self, start: int) -> list[_Occurrence]:
        end = self.horizon + 1
        occurrences: list[_Occurrence] = []
        for position, change in enumerate(self.changes[start:], start):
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
        return sorted(occurrences)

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
                    self.added_weights.add((*event.link, event.weight))
            case RemoveLink():
                if event.link not in self._links:
                    return
                self._links.remove(event.link)
            case Join():
                if event.node in self._nodes:
                    return
                self._nodes.add(event.node)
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


def _phase(change: Change) -> _Phase:
    return _Phase.OTHER if change.join is None else _Phase.JOIN
