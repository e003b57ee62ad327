"""This module words the line above each round's block: its events, its halts and its lost messages."""

from collections import Counter, defaultdict
from operator import attrgetter

from sccagents.results.trace import Delivery
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.events import Event
from sccagents.views.wording import EVENT_ROOM, events_to_announce, headlines, listed

_ARROW = "->"


class RoundHeaders:
    """This class words the headers of one run. The run's trace may grow between calls of `update`."""

    def __init__(self, index: TraceIndex) -> None:
        self._index = index
        self._lost_by_round: defaultdict[int, list[Delivery]] = defaultdict(list)
        self._unplaced: defaultdict[int, list[Delivery]] = defaultdict(list)
        """For each receiver, the lost messages that are due in a round which it has yet to take."""
        self._rounds_seen = Counter[int]()
        self._deliveries_seen = 0

    def update(self, index: TraceIndex) -> None:
        """Take in a later record of the same run, and the messages that were lost since the last one."""
        self._index = index
        for delivery in index.trace.deliveries[self._deliveries_seen :]:
            if delivery.fate == "lost":
                self._unplaced[delivery.receiver].append(delivery)
        self._deliveries_seen = len(index.trace.deliveries)
        for receiver, deliveries in self._unplaced.items():
            rounds_taken = len(index.trace.times[receiver])
            if index.clock.is_synchronized or rounds_taken > self._rounds_seen[receiver]:
                self._rounds_seen[receiver] = rounds_taken
                self._unplaced[receiver] = self._place(deliveries)

    def _place(self, deliveries: list[Delivery]) -> list[Delivery]:
        """Put each lost message in the round whose explanation names it. Give those that have none yet."""
        unplaced = []
        for delivery in deliveries:
            k = self._index.round_due(delivery)
            if self._index.has_round(k, delivery.receiver):
                self._lost_by_round[k].append(delivery)
            else:
                unplaced.append(delivery)
        return unplaced

    def words(self, k: int) -> str:
        """Give the header of round k, as in `cut 2->3; halted: 1; lost: 4->5`. It may be empty."""
        phrases = headlines(self._events(k), _ARROW)
        for label, subjects in (("halted", self._halting_nodes(k)), ("lost", self._lost_links(k))):
            if subjects:
                phrases.append(f"{label}: {listed(subjects, len(subjects), room=EVENT_ROOM)}")
        return "; ".join(phrases)

    def is_eventful(self, k: int) -> bool:
        """Say whether round k has a halt, an event that does not merely recur, or the loss of a drop."""
        return bool(self._events(k, recurring=False) or self._halting_nodes(k)) or self._has_dropped_mail(k)

    def _has_dropped_mail(self, k: int) -> bool:
        """Without the barrier, a drop may be announced some rounds before its message is missed."""
        index = self._index
        names = index.trace.names
        lost = () if index.record.settings.network.is_lossy else self._lost_by_round.get(k, ())
        return any(
            (names[each.sender], names[each.receiver]) in index.timeline.links_with_drops for each in lost
        )

    def _events(self, k: int, recurring: bool = True) -> list[Event]:
        """Give the events of round k. An event goes with the first round that some node finished after it."""
        index = self._index
        return events_to_announce(
            index.timeline, index.time_of_round(k - 1), index.time_of_round(k), recurring
        )

    def _lost_links(self, k: int) -> list[str]:
        """Name the link of each message that round k lacks, in the order of sending."""
        names = self._index.trace.names
        lost = sorted(self._lost_by_round.get(k, ()), key=attrgetter("sent", "sender", "receiver"))
        return [f"{names[delivery.sender]}{_ARROW}{names[delivery.receiver]}" for delivery in lost]

    def _halting_nodes(self, k: int) -> list[str]:
        index = self._index
        return [
            name for node, name in enumerate(index.trace.names) if index.standings.in_round(k, node).halts
        ]
