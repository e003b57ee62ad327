"""A graph through time: what a scenario's `changes` make of its first graph at each time."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property, partial
from operator import itemgetter
from typing import assert_never

from sccagents.graphs.graph import Graph
from sccagents.graphs.weights import Weighed
from sccagents.timeline.entries import Change
from sccagents.timeline.events import AddLink, ChangeEvent, Join, Leave, Link, RemoveLink, SetValue, Timed
from sccagents.timeline.expansion import Expansion

END = math.inf
"""The time after the last change. Its graph is the one on which a finished run is judged."""
_TIME = itemgetter(0)


class DynamicGraph:
    """A first graph and its changes. Changes that recur are worked out for two periods, and then repeated."""

    def __init__(
        self, first: Graph, changes: Sequence[Change] = (), earlier: DynamicGraph | None = None
    ) -> None:
        """Raise `InvalidChange` for a change that makes no sense at its time.

        `earlier` is the same graph with fewer changes, and only saves work.
        """
        self.first = first
        self.changes = changes
        self.expansion: Expansion = Expansion(first, changes, earlier.expansion if earlier else None)
        self._events = self.expansion.events
        self._times = list(self._events)
        self._horizon = self.expansion.horizon
        self.period = self.expansion.period
        """The changes that recur repeat themselves after this long. It is 0 if none recurs."""
        self.event_times = self.expansion.event_times
        """The times that are no repeat of an earlier one. After the last, each period is like the next."""
        self.whole: Graph = self._whole_graph(earlier)
        """Every node and link that is ever there. The engine and the trace number the nodes as it does.

        A link whose weight changes has its lightest weight here.
        """

    @property
    def is_static(self) -> bool:
        return not self._events

    @cached_property
    def recurring_links(self) -> frozenset[Link]:
        """The links that are switched on and off for ever."""
        return frozenset(link for change in self.changes if change.every for link in change.links)

    def only_switches_after(self, time: int) -> bool:
        """Say whether some links switch for ever, and no other change comes later than that time."""
        single = (change for change in self.changes if not change.every)
        return self.period > 0 and all((change.until or change.at) <= time for change in single)

    def _shift(self, time: int) -> int:
        """Give how far a time must be moved back to fall within the periods that were worked out."""
        if not self.period:
            return 0
        return max(math.ceil((time - self._horizon) / self.period), 0) * self.period

    def events_at(self, time: int) -> Sequence[ChangeEvent]:
        """Give the changes of that time, in the order in which they are made."""
        return self._events.get(time - self._shift(time), ())

    def next_change_after(self, time: int) -> float:
        """Give the time of the next change, or infinity if there is none."""
        first_shift = self._shift(time + 1)
        for shift in (first_shift, first_shift + self.period):
            last_period_starts = self._horizon - self.period if shift else -1
            position = bisect_right(self._times, max(time - shift, last_period_starts))
            if position < len(self._times):
                return self._times[position] + shift
        return math.inf

    def events_between(self, after: int, until: int) -> Iterator[Timed[ChangeEvent]]:
        """Give every change that comes later than one time, and no later than another."""
        time = self.next_change_after(after)
        while time <= until:
            for event in self.events_at(int(time)):
                yield Timed(int(time), event)
            time = self.next_change_after(int(time))

    def has_news(self, time: int) -> bool:
        """Say whether that time is one of the `event_times`."""
        position = bisect_right(self.event_times, time)
        return position > 0 and self.event_times[position - 1] == time

    def _worked_out(self, time: float) -> float:
        """Give the time that was worked out and has the same graph."""
        return self._horizon if time == END else time - self._shift(int(time))

    def last_change(self, time: float) -> int:
        """Give the earliest time from which the graph is as at that time, but for repeats."""
        position = bisect_right(self._times, self._worked_out(time))
        return self._times[position - 1] if position else 0

    def history(self) -> Iterator[Timed[ChangeEvent]]:
        """Give all the changes in order, without needless repeats."""
        return self.events_between(-1, self._horizon)

    def _latest_events(self, time: float) -> Iterator[ChangeEvent]:
        """Give the last event up to that time of each link, node and value that has one."""
        time = self._worked_out(time)
        for events in self.expansion.by_subject.values():
            position = bisect_right(events, time, key=_TIME)
            if position:
                yield events[position - 1].event

    def values_at(self, time: float) -> dict[str, float]:
        """Give the values that changes have set by that time, and have not set back."""
        latest = (event for event in self._latest_events(time) if isinstance(event, SetValue))
        return {event.node: event.value for event in latest if event.value is not None}

    @cached_property
    def first_set(self) -> dict[tuple[str, float | None], int]:
        """For a node and a value, when a change first sets that. None stands for the node's first value."""
        changes = reversed(list(self.history()))
        return {(event.node, event.value): time for time, event in changes if isinstance(event, SetValue)}

    def at(self, time: float) -> Graph:
        """Give the graph of that time. The graph at `END` has all the links that keep coming back."""
        if self.is_static:
            return self.first
        return self.last if time == END else self._graph_after(self._latest_events(time))

    @cached_property
    def last(self) -> Graph:
        """The graph at `END`."""
        if self.is_static:
            return self.first
        steady = self._horizon - self.period
        last_period = (event for _, event in self.events_between(steady, self._horizon))
        recurring = (event for event in last_period if not isinstance(event, RemoveLink))
        return self._graph_after([*self._latest_events(steady), *recurring])

    def _graph_after(self, events: Iterable[ChangeEvent]) -> Graph:
        """Give the first graph as these events leave it. A link's first event replaces what it had there."""
        nodes = set(self.first.names)
        # A link that keeps coming back may do so with several weights. None stands for the first graph's.
        links: dict[Link, tuple[float | None, ...]] = {}
        for event in events:
            match event:
                case AddLink():
                    links[event.link] = (*links.get(event.link, ()), event.weight)
                case RemoveLink():
                    links[event.link] = ()
                case Join():
                    nodes.add(event.node)
                case Leave():
                    nodes.discard(event.node)
                case SetValue():
                    pass
                case _:
                    assert_never(event)
        links = dict.fromkeys(self.first.edges(), (None,)) | links
        links = {link: weights for link, weights in links.items() if weights}
        as_at_first = {link for link, weights in links.items() if None in weights}
        added = [(*link, weight) for link in links for weight in links[link] if weight is not None]
        return self._graph_of(nodes, links.keys(), as_at_first, added)

    def _whole_graph(self, earlier: DynamicGraph | None) -> Graph:
        if not (self.joiners or self.expansion.added_links):
            return self.first
        if earlier and earlier.additions == self.additions:
            return earlier.whole
        nodes = {*self.first.names, *self.joiners}
        links = {*self.first.edges(), *self.expansion.added_links}
        weighed = [(*link, weight) for link, weight in self.expansion.lightest.items()]
        return self._graph_of(nodes, links, set(self.first.edges()), weighed)

    @property
    def additions(self) -> tuple[Set[str], Set[Link], Mapping[Link, float]]:
        return self.joiners, self.expansion.added_links, self.expansion.lightest

    @property
    def joiners(self) -> Set[str]:
        """The nodes that join, in the order in which they first do."""
        return self.expansion.joiners.keys()

    @property
    def recent_changes(self) -> dict[int, Change]:
        """The changes that were not simply taken over, by their positions in the scenario."""
        first = self.expansion.first_new
        return dict(enumerate(self.changes[first:], first))

    @property
    def joins_and_leaves(self) -> Sequence[Timed[Join | Leave]]:
        return self.expansion.joins_and_leaves

    def _graph_of(
        self, nodes: Set[str], links: Set[Link], as_at_first: Set[Link], added: Sequence[Weighed]
    ) -> Graph:
        """Build a graph that keeps the first graph's attributes and node objects.

        The links of `as_at_first` keep their weights, and `added` holds those that changes gave.
        """
        first = self.first
        graph = Graph.from_edges(links, nodes, data=first.data)
        objects = [first.objects[first.index[name]] if name in first.index else name for name in graph.names]
        return replace(
            graph, objects=objects, weighed=partial(_weights_of, as_at_first, first.weighed, added)
        )


def _weights_of(
    links: Set[Link], weighed: Callable[[], Iterable[Weighed]], added: Sequence[Weighed]
) -> Iterator[Weighed]:
    yield from (edge for edge in weighed() if edge[:2] in links)
    yield from added
