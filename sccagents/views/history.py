"""What a trace says only indirectly: each round's mail and links, who was down, and what `local` hides."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import InputError
from sccagents.protocols.nodeset import NodeSet
from sccagents.results.record import Record
from sccagents.results.trace import Delivery, Incident
from sccagents.timeline.events import ChangeEvent, Link

Status = Literal[
    "running", "restarted", "joined", "crashed", "left", "not joined", "halted", "stalled", "behind"
]
"""A node is `behind` in a round that the run ended too soon for it to take."""
FRESH, DOWN = ("restarted", "joined"), ("crashed", "left", "not joined")
_AFTER: dict[str, Status] = {"crash": "crashed", "leave": "left", "restart": "restarted", "join": "joined"}
Known = NDArray[np.uint16]


class Frame(NamedTuple):
    """One picture of a run: a moment, as changes and faults count them, and the round shown of each node."""

    moment: int
    rounds: Sequence[int]


class KnownMaps(dict[tuple[int, int], Known]):
    """By round and node. Histories of one growing trace can share them."""

    def __init__(self, nodes: int) -> None:
        self.nodes = nodes
        self.times: dict[tuple[int, int], int] = {}
        """The time of the step that made each map."""

    def until(self, time: float) -> "KnownMaps":
        """Give the maps that still hold for a run which is the same up to that time."""
        kept = KnownMaps(self.nodes)
        kept.times = {step: made for step, made in self.times.items() if made <= time}
        kept.update((step, self[step]) for step in kept.times)
        return kept


class History:
    def __init__(self, record: Record, known: KnownMaps | None = None) -> None:
        if record.trace is None:
            raise InputError("this result has no trace. Run its scenario again with --trace.")
        self.record, self.report, self.graph, self.trace = record, record.report, record.graph, record.trace
        self.barrier = record.report.synchronizer in (None, "barrier")
        self._events: defaultdict[int, list[Incident]] = defaultdict(list)
        for event in self.trace.events:
            self._events[event.node].append(event)
        self._masks: dict[tuple[int, str, int], int | None] = {}
        self._known = KnownMaps(len(self.graph)) if known is None else known
        self._mail: dict[int | None, dict[tuple[int, int], list[Delivery]]] = {}
        self._links: dict[int, frozenset[Link]] = {}

    @cached_property
    def edges(self) -> dict[Link, int]:
        """The position of each link that is ever there."""
        return {link: number for number, link in enumerate(self.graph.edges())}

    def frames(self) -> list[Frame]:
        """One for each round. Without the barrier, its moment is when the last node had taken it."""
        nodes, rounds = range(len(self.graph)), range(len(self.trace))
        moments = accumulate((max(self.moment(k, node) for node in nodes) for k in rounds), max)
        frames = [Frame(moment, [k] * len(nodes)) for k, moment in enumerate(moments)]
        if not self.barrier:
            frames[-1] = Frame(max(frames[-1].moment, int(self.report.ticks or 0)), frames[-1].rounds)
        return frames

    def frame(self, moment: int) -> Frame:
        """Without the barrier, each node has its own round. One that has stopped is past its last."""
        if self.barrier:
            return Frame(moment, [moment] * len(self.graph))
        rounds = []
        for node, times in enumerate(self.trace.times):
            k = self.latest(len(times), node)
            while k and (times[k] is None or (times[k] or 0) > moment):
                k -= 1
            if k == len(times) - 1 and (times[k] or 0) <= moment - 1:
                k += self.status(k + 1, node) in ("halted", "stalled")
            rounds.append(k)
        for event in self.trace.events:
            if event.time <= moment:
                rounds[event.node] = max(rounds[event.node], event.round)
        return Frame(moment, rounds)

    def arrivals(self, deliveries: Iterable[Delivery], moment: int) -> Iterator[Delivery]:
        """Those of that moment. Each counts as read, since the step that reads it may be still to come."""
        if self.barrier:
            return (each for each in deliveries if each.round + 1 == moment)
        arrived = (each for each in deliveries if max(math.ceil(each.arrives), 1) == moment)
        return (each if each.fate == "lost" else replace(each, read=moment) for each in arrived)

    def moment(self, k: int, node: int) -> int:
        """That of the node's latest step, up to round k."""
        if self.barrier:
            return k
        times = self.trace.times[node]
        return math.floor(times[self.latest(k, node)] or 0) if times else 0

    def latest(self, k: int, node: int) -> int:
        """The last round that the node took, up to round k."""
        last = max(min(k, len(self.trace.times[node]) - 1), 0)
        while last and not self.trace.stepped(last, node):
            last -= 1
        return last

    def edits(self, before: int, moment: int) -> list[ChangeEvent]:
        """Those after one moment, up to another."""
        return [event for _, event in self.record.timeline.graph.events_between(before, moment)]

    def links(self, moment: int) -> frozenset[Link]:
        evolution = self.record.timeline.graph
        if moment not in self._links:
            if (since := max((at for at, _ in evolution.history(moment)), default=0)) not in self._links:
                self._links[since] = frozenset(evolution.at(since).edges())
            self._links[moment] = self._links[since]
        return self._links[moment]

    def senders(self, k: int, node: int) -> list[int]:
        """The in-neighbours whose messages can be due in round k."""
        senders, names = self.graph.predecessors[node], self.graph.names
        if self.record.timeline.graph.is_static:
            return senders
        links = self.links(self.moment(k - 1, node))
        return [sender for sender in senders if (names[sender], names[node]) in links]

    @cached_property
    def _times(self) -> list[list[float]]:
        return [[time for time in times if time is not None] for times in self.trace.times]

    def due(self, delivery: Delivery) -> int:
        """The receiver's round that read a message, or else would have."""
        if delivery.read is not None:
            return delivery.read
        if self.report.synchronizer != "none":
            return delivery.round + 1
        # A step takes its mail at the moment when the one before it finishes.
        return bisect_left(self._times[delivery.receiver], delivery.arrives) + 1

    def mail(self, k: int, node: int) -> list[Delivery]:
        """Every message that was due in the round, whatever became of it."""
        if (part := k if self.barrier else None) not in self._mail:
            deliveries, mail = self.trace.deliveries, self._mail.setdefault(part, {})
            if self.barrier:  # they are in the order of their rounds
                start, end = (bisect_left(deliveries, sent, key=attrgetter("round")) for sent in (k - 1, k))
                deliveries = deliveries[start:end]
            for delivery in deliveries:
                mail.setdefault((self.due(delivery), delivery.receiver), []).append(delivery)
        return self._mail[part].get((k, node), [])

    def inbox(self, k: int, node: int) -> list[Delivery]:
        return [delivery for delivery in self.mail(k, node) if delivery.read is not None]

    def last_event(self, k: int, node: int) -> Incident | None:
        return next((event for event in reversed(self._events.get(node, ())) if event.round <= k), None)

    def status(self, k: int, node: int) -> Status:
        if event := self.last_event(k, node):
            if event.round == k or _AFTER[event.kind] in DOWN:
                return _AFTER[event.kind]
        elif not self.trace.stepped(0, node):
            return "not joined"
        if self.trace.stepped(k, node):
            return "running"
        name = self.graph.names[node]
        if self.barrier or name in (self.report.halted_in or ()):
            return "halted"
        return "stalled" if name in self.report.waiting else "behind"

    def halts(self, k: int, node: int) -> bool:
        """Whether the node stops of its own accord at the end of this round."""
        if (self.report.halted_in or {}).get(self.graph.names[node]) == k:
            return True
        # The report forgets a halt that a restart undid.
        resting = k + 1 < len(self.trace.times[node]) and self.status(k + 1, node) == "halted"
        return resting and self.trace.stepped(k, node)

    def mask(self, k: int, field: str, node: int) -> int | None:
        """A set of nodes with one bit for each position, or None if the cell holds anything else."""
        value = self.trace.row(k, node).get(field)
        if type(value) is NodeSet:
            return value.mask
        if not isinstance(value, list) or field not in self.trace.set_fields:
            return None
        if (k, field, node) not in self._masks:
            index = self.graph.index
            found = {index.get(str(member), -1) for member in value}
            whole = -1 not in found and len(found) == len(value)
            self._masks[k, field, node] = sum([1 << position for position in found]) if whole else None
        return self._masks[k, field, node]

    def known(self, k: int, node: int) -> Known:
        """The map of `local` and `gossip` at the end of a round, rebuilt from the messages that were read."""
        wanted = [(k, node)]
        opened = set()
        while wanted:
            step = wanted[-1]
            if step in self._known:
                wanted.pop()
            elif step not in opened:
                opened.add(step)
                wanted += [source for source in self._sources(*step) if source not in self._known]
            else:
                known = self.merged(*step)
                known[step[1]] = (self.mask(step[0], "x", step[1]) or 0).bit_count()
                self._known[step] = known
                self._known.times[step] = self.moment(*step)
        return self._known[k, node]

    def merged(self, k: int, node: int) -> Known:
        """That map before the node writes its own new y into it. `known` must have been asked first."""
        known = np.zeros(self._known.nodes, np.uint16)
        for source in self._sources(k, node):
            np.maximum(known, self._known.get(source, known), out=known)
        return known

    def _sources(self, k: int, node: int) -> list[tuple[int, int]]:
        if k == 0 or self.status(k, node) in FRESH:
            return []
        return [(k - 1, node), *((each.round, each.sender) for each in self.inbox(k, node))]
