"""The index of a trace looks up what belongs to one round: its time, its mail, its links and its events."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from sccagents.errors import InputError
from sccagents.protocols.nodeset import NodeSet
from sccagents.results.record import Record
from sccagents.results.standings import Standing, Standings
from sccagents.results.trace import Delivery, Incident
from sccagents.timeline.events import Event, Link, NodeEvent


class Frame(NamedTuple):
    """A frame is one picture of a run. It has a time, and shows each node in one of the node's own rounds."""

    time: int
    standings: Sequence[Standing]
    is_tick: bool = False
    """Whether each node is shown in its latest round at that time, and not all in the same round."""

    @property
    def rounds(self) -> list[int]:
        """The round in which each node is shown."""
        return [standing.k for standing in self.standings]


class TraceIndex:
    """An index serves one record, and remembers what it has looked up. Nodes are given by their positions."""

    def __init__(self, record: Record) -> None:
        if record.trace is None:
            raise InputError("this result has no trace. Run its scenario again with --trace.")
        self.record = record
        self.report = record.report
        self.graph = record.graph
        self.timeline = record.timeline
        self.clock = record.clock
        self.trace = record.trace
        self.standings = Standings(record, record.trace)
        self.nodes = range(len(record.graph))
        self.liars = frozenset(record.graph.index[name] for name in record.timeline.liars)
        self._masks: dict[tuple[int, str, int], int | None] = {}
        self._mail_by_round: dict[int, dict[int, list[Delivery]]] = {}
        self._links_by_time: dict[int, frozenset[Link]] = {}

    # Frames.

    def time_of_round(self, k: int) -> int:
        """Give the time of round k. The last round of a run that has ended lasts until that end."""
        time = self.clock.time_of_round(k)
        if not self.clock.counts_rounds and self.report.ended.is_over and k == len(self.trace) - 1:
            return max(time, int(self.report.ticks or 0))
        return time

    def frames_by_round(self) -> list[Frame]:
        """Give a frame for each round k, in which every node is shown in its own round k."""
        return [Frame(self.time_of_round(k), self._in_round(k)) for k in range(len(self.trace))]

    def _in_round(self, k: int) -> list[Standing]:
        return [self.standings.in_round(k, node) for node in self.nodes]

    def frame_at(self, time: int) -> Frame:
        """Give the frame that shows each node as it was at that time."""
        if self.clock.counts_rounds:
            return Frame(time, self._in_round(time))
        return Frame(time, [self.standings.at_tick(time, node) for node in self.nodes], is_tick=True)

    def is_after_its_step(self, standing: Standing) -> bool:
        """Say whether a node has stopped since it took the round in which it is shown."""
        return not standing.status.steps and self.trace.stepped(standing.k, standing.node)

    def shows_all_steps(self, frame: Frame) -> bool:
        """Say whether the trace holds no step that is later than this frame."""
        return all(k >= len(rows) - 1 for k, rows in zip(frame.rounds, self.trace.rows, strict=True))

    # Links and events.

    @cached_property
    def edge_numbers(self) -> dict[Link, int]:
        """The position of each link among all the links that are ever there."""
        return {link: number for number, link in enumerate(self.graph.edges())}

    def edge_number(self, sender: int, receiver: int) -> int | None:
        """Give the position of the link between two nodes, or None if there is never such a link."""
        names = self.graph.names
        return self.edge_numbers.get((names[sender], names[receiver]))

    def fields_lied_about(self, delivery: Delivery) -> set[str]:
        """Name the fields that were overwritten in a message, if it had them."""
        if delivery.sender not in self.liars:
            return set()
        names = self.graph.names
        sent, _ = delivery.exact_times or (delivery.sent, delivery.arrives)
        lies = self.timeline.lies_at(
            names[delivery.sender], delivery.round if self.clock.counts_rounds else sent
        )
        return {field for lie in lies if lie.reaches(names[delivery.receiver]) for field in lie.set or ()}

    def links_at(self, time: int) -> frozenset[Link]:
        """Give the links that are in the graph at that time, whether or not they are cut."""
        remembered = self._links_by_time
        if time not in remembered:
            graph = self.timeline.graph
            last_change = graph.last_change(time)
            if last_change not in remembered:
                remembered[last_change] = frozenset(graph.at(last_change).edges())
            remembered[time] = remembered[last_change]
        return remembered[time]

    def senders(self, k: int, node: int) -> list[int]:
        """Give the in-neighbours whose messages can be due in the node's round k."""
        senders = self.graph.predecessors[node]
        if self.timeline.graph.is_static:
            return senders
        names = self.graph.names
        links = self.links_at(self.clock.time_of_step(k - 1, node))
        return [sender for sender in senders if (names[sender], names[node]) in links]

    def events_behind(self, incident: Incident) -> list[Event]:
        """Give the events of the incident's kind that met its node since the node's step before."""
        name = self.graph.names[incident.node]
        after = self.clock.time_of_step(incident.round - 1, incident.node) if incident.round else -1
        until = self.clock.time_of_step(incident.round, incident.node)
        return [
            event
            for time, event in self.timeline.events_between(after, until)
            if isinstance(event, NodeEvent)
            and (event.kind, event.node) == (incident.kind, name)
            and self.timeline.statuses.at(name, time).steps
        ]

    # Mail.

    def round_due(self, delivery: Delivery) -> int:
        """Give the receiver's round that read a message, or else the round that would have read it."""
        if delivery.read is not None:
            return delivery.read
        return self.clock.round_of_reading(delivery.receiver, delivery.round, delivery.arrives)

    def arrivals(self, deliveries: Iterable[Delivery], time: int) -> Iterator[Delivery]:
        """Give those messages that arrive at that time.

        Without the barrier, the step that reads a message may come later. So each is marked as read now.
        """
        time_of_arrival = self.clock.time_of_arrival
        for delivery in deliveries:
            if time_of_arrival(delivery.round, delivery.arrives) != time:
                continue
            if self.clock.counts_rounds or delivery.fate == "lost":
                yield delivery
            else:
                yield replace(delivery, read=time)

    def mail(self, k: int, node: int) -> list[Delivery]:
        """Give every message that was due in the node's round k, whether it was read or lost."""
        if k not in self._mail_by_round:
            mail_by_node = self._mail_by_round[k] = {}
            for delivery in self._due_in(k):
                mail_by_node.setdefault(delivery.receiver, []).append(delivery)
        return self._mail_by_round[k].get(node, [])

    def mail_shown(self, standing: Standing) -> list[Delivery]:
        """Give the mail that goes with a standing. The node's panel lists it, and the caption counts it."""
        return [] if self.is_after_its_step(standing) else self.mail(standing.k, standing.node)

    def inbox(self, k: int, node: int) -> list[Delivery]:
        """Give the messages that the node read in its round k, in the order in which it read them."""
        inbox = [delivery for delivery in self.mail(k, node) if delivery.read is not None]
        if len(inbox) < 2 or self.clock.counts_rounds:
            return inbox
        if self.clock.is_synchronized:
            return sorted(inbox, key=attrgetter("sender"))
        finished = self.trace.times[node][k] or 0
        if 0 < finished <= len(self.timeline.schedule):
            return self._in_scheduled_order(inbox, int(finished))
        return sorted(inbox, key=lambda delivery: (delivery.place or 0, delivery.arrives))

    def _in_scheduled_order(self, inbox: list[Delivery], tick: int) -> list[Delivery]:
        """Put an inbox in the order in which the schedule's step of that tick names its messages."""
        copies = defaultdict(list)
        for delivery in inbox:
            copies[self.graph.names[delivery.sender], delivery.round, delivery.nth].append(delivery)
        named = self.timeline.schedule[tick - 1].messages()
        return [copies[name].pop(0) for name in named if copies[name]]

    def _due_in(self, k: int) -> list[Delivery]:
        """Give the messages that were due in round k of any node."""
        if not self.clock.counts_rounds:
            return self.deliveries_by_round.get(k, [])
        # Under the barrier the deliveries are in the order of their rounds, so only a slice is needed.
        deliveries = self.trace.deliveries
        start = bisect_left(deliveries, k - 1, key=attrgetter("round"))
        end = bisect_left(deliveries, k, key=attrgetter("round"))
        return deliveries[start:end]

    @cached_property
    def deliveries_by_round(self) -> dict[int, list[Delivery]]:
        """The messages of the trace, by the receiver's round in which they are due."""
        by_round: defaultdict[int, list[Delivery]] = defaultdict(list)
        for delivery in self.trace.deliveries:
            k = self.round_due(delivery)
            if delivery.fate != "lost" or self.has_round(k, delivery.receiver):
                by_round[k].append(delivery)
        return dict(by_round)

    def has_round(self, k: int, node: int) -> bool:
        """Say whether a lost message can be due in round k. With no synchronizer, the node must take it."""
        return self.clock.is_synchronized or self.trace.stepped(k, node)

    # Cells.

    def mask(self, k: int, field: str, node: int) -> int | None:
        """Give a cell's set of nodes, with one bit for each node. Give None for any other kind of value."""
        value = self.trace.row(k, node).get(field)
        if type(value) is NodeSet:
            return value.mask
        if not isinstance(value, list) or field not in self.trace.set_fields:
            return None
        if (k, field, node) not in self._masks:
            positions = {self.graph.index.get(str(member), -1) for member in value}
            all_are_nodes = -1 not in positions and len(positions) == len(value)
            mask = sum([1 << position for position in positions]) if all_are_nodes else None
            self._masks[k, field, node] = mask
        return self._masks[k, field, node]
