"""A graph through time: what a scenario's `changes` make of it at each moment."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

from sccagents.errors import quoted, suggestion
from sccagents.graphs.graph import Graph
from sccagents.graphs.weights import Weighed

MOST_EDITS = 500_000
Link = tuple[str, str]
Kind = Literal["link", "unlink", "value", "join", "leave"]
_OPPOSITE: dict[str, Kind] = {"link": "unlink", "unlink": "link", "join": "leave", "leave": "join"}


class Edit(NamedTuple):
    kind: Kind
    node: str
    head: str = ""
    """For a link, `node` is its tail."""
    value: float | None = None
    """None is the node's starting value."""

    def __str__(self) -> str:
        if self.kind == "value":
            return f"value {self.node} " + ("as at first" if self.value is None else f"= {self.value:g}")
        return f"{self.kind} {self.node}" + (f"->{self.head}" if self.head else "")


class Senseless(ValueError):
    """A change that makes no sense at its moment, and its position in the list."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


class Evolution:
    """It is false if nothing changes. Changes are given as a scenario's JSON holds them."""

    def __init__(self, first: Graph, changes: Sequence[Mapping[str, Any]] = ()) -> None:
        self.first = first
        repeated = [change for change in changes if change.get("every")]
        self.period = math.lcm(*(change["every"] for change in repeated)) if repeated else 0
        once = {
            change.get(key) or 0 for change in changes if not change.get("every") for key in ("at", "until")
        }
        steady = max([change["at"] for change in repeated] + [moment + self.period for moment in once] + [0])
        self.news = sorted((once | {steady}) - {0})
        """The moments that are no repeat of an earlier one. After the last, each period is like the next."""
        self._horizon = steady + 2 * self.period
        self._edits = _Editor(first).expand(changes, self._horizon) if changes else {}
        self._moments = sorted(self._edits)

    def __bool__(self) -> bool:
        return bool(self._edits)

    def _repeats_before(self, moment: int) -> int:
        """By how much a moment must go back to fall within the periods that were worked out."""
        return max(math.ceil((moment - self._horizon) / self.period), 0) * self.period if self.period else 0

    def edits(self, moment: int) -> Sequence[Edit]:
        return self._edits.get(moment - self._repeats_before(moment), ())

    def next_after(self, moment: int) -> float:
        """When something changes next."""
        for shift in (back := self._repeats_before(moment + 1), back + self.period):
            position = bisect_right(
                self._moments, max(moment - shift, self._horizon - self.period if shift else -1)
            )
            if position < len(self._moments):
                return self._moments[position] + shift
        return math.inf

    def history(self, moment: float = math.inf) -> Iterator[tuple[int, Edit]]:
        """The edits that lead to the graph of that moment, in order, without needless repeats."""
        last = self._horizon if moment == math.inf else moment - self._repeats_before(int(moment))
        return ((at, edit) for at in self._moments if at <= last for edit in self._edits[at])

    def at(self, moment: float) -> Graph:
        """With infinity, the graph on which the answer is judged: it has the links that keep coming back."""
        if not self:
            return self.first
        nodes, links = set(self.first.names), set(self.first.edges())
        recurring = self._horizon - self.period if moment == math.inf else math.inf
        for at, (kind, node, head, _) in self.history(moment):
            if kind == "link":
                links.add((node, head))
            elif kind == "unlink" and at <= recurring:
                links.remove((node, head))
            elif kind in ("join", "leave"):
                nodes ^= {node}
        return self._graph(nodes, links)

    @cached_property
    def last(self) -> Graph:
        return self.at(math.inf)

    @cached_property
    def whole(self) -> Graph:
        """Every node and link that is ever there. The engine and the trace number the nodes as it does."""
        if not self:
            return self.first
        edits = [edit for _, edit in self.history()]
        return self._graph(
            {*self.first.names, *(edit.node for edit in edits)},
            {*self.first.edges(), *((edit.node, edit.head) for edit in edits if edit.head)},
        )

    def _graph(self, nodes: Set[str], links: Set[Link]) -> Graph:
        first, graph = self.first, Graph.from_edges(links, nodes, data=self.first.data)
        objects = [first.objects[first.index[name]] if name in first.index else name for name in graph.names]
        return replace(graph, objects=objects, weighed=partial(_weights_of, links, first.weighed))


def _weights_of(links: Set[Link], weighed: Callable[[], Iterable[Weighed]]) -> Iterable[Weighed]:
    return (edge for edge in weighed() if edge[:2] in links)


class _Editor:
    """Goes through the changes in time, checks each, and spells it out as edits."""

    def __init__(self, graph: Graph) -> None:
        self.nodes, self.links = set(graph.names), set(graph.edges())
        self.values: dict[str, float | None] = {}
        self.made: list[Edit] = []

    def expand(self, changes: Sequence[Mapping[str, Any]], horizon: int) -> dict[int, list[Edit]]:
        """At one moment, what ends is undone first. Then come the joins, and the rest as they are listed."""
        due: list[tuple[int, int, int]] = []
        for position, change in enumerate(changes):
            every = change.get("every") or horizon + 1
            if len(due) + 2 * (horizon // every) > MOST_EDITS:
                raise Senseless(
                    f"the changes come to more than the limit of {MOST_EDITS:,} before they repeat. "
                    "Give them one `every`, or make the last one earlier.",
                    position,
                )
            order = 1 if change.get("join") else 2
            due += [(at, order, position) for at in range(change["at"], horizon + 1, every)]
            due += [(at, 0, position) for at in range(change.get("until") or horizon + 1, horizon + 1, every)]
        edits: defaultdict[int, list[Edit]] = defaultdict(list)
        undo: dict[int, list[Edit]] = {}
        for moment, order, position in sorted(due):
            self.made, change = edits[moment], changes[position]
            if not order:
                for edit in undo[position]:
                    self._make(edit)
                continue
            undo[position] = []
            for edit in _asked(change):
                if moment == change["at"] and (cause := self._objection(edit)):
                    raise Senseless(f"at {moment:,}, {cause}", position)
                undo[position] += self._opposite(edit)
                self._make(edit)
        return {moment: made for moment, made in edits.items() if made}

    def _objection(self, edit: Edit) -> str | None:
        kind, node, head, _ = edit
        if kind == "join":
            return f"node {quoted(node)} is there already. Choose a new name." if node in self.nodes else None
        for name in filter(None, (node, head)):
            if name not in self.nodes:
                return f"there is no node {quoted(name)}. {suggestion(name, sorted(self.nodes)[:5000])}"
        link = f"link from {quoted(node)} to {quoted(head)}"
        if kind == "leave" and len(self.nodes) == 1:
            return f"{quoted(node)} is the last node. Keep one."
        if node == head:
            return f"a {link} would change nothing. Name two nodes."
        if kind == "link" and (node, head) in self.links:
            return f"there is a {link} already. Check the arrow's direction."
        if kind == "unlink" and (node, head) not in self.links:
            return f"there is no {link}. Check the arrow's direction."
        return None

    def _touching(self, node: str) -> list[Link]:
        return sorted(link for link in self.links if node in link)

    def _opposite(self, edit: Edit) -> list[Edit]:
        if edit.kind == "value":
            return [edit._replace(value=self.values.get(edit.node))]
        links = self._touching(edit.node) if edit.kind == "leave" else []
        return [edit._replace(kind=_OPPOSITE[edit.kind]), *(Edit("link", *link) for link in links)]

    def _make(self, edit: Edit) -> None:
        """An undoing or a repeat that has nothing left to do is skipped."""
        kind, node, head, value = edit
        if head:
            if not self.nodes >= {node, head} or ((node, head) in self.links) == (kind == "link"):
                return
            self.links ^= {(node, head)}
        elif (node in self.nodes) == (kind == "join") or (kind == "leave" and len(self.nodes) == 1):
            return
        elif kind == "value":
            self.values[node] = value
        else:
            for link in self._touching(node) if kind == "leave" else ():
                self._make(Edit("unlink", *link))
            self.nodes ^= {node}
        self.made.append(edit)


def _asked(change: Mapping[str, Any]) -> Iterator[Edit]:
    kind: Kind
    for kind in ("link", "unlink"):
        yield from (Edit(kind, tail, head) for tail, head in change.get(kind) or ())
    for kind in ("join", "leave"):
        if change.get(kind):
            yield Edit(kind, change[kind])
    yield from (Edit("value", name, value=value) for name, value in (change.get("value") or {}).items())
