"""This module words the line above each round's block: its events, its halts and its lost messages."""

from collections import defaultdict

from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.events import Event
from sccagents.views.wording import EVENT_ROOM, events_to_announce, headlines, listed

_ARROW = "->"


class RoundHeaders:
    """This class words the headers of one run. The run's trace may grow between calls of `update`."""

    def __init__(self, index: TraceIndex) -> None:
        self._index = index
        self._lost_by_round: defaultdict[int, list[str]] = defaultdict(list)
        self._deliveries_seen = 0

    def update(self, index: TraceIndex) -> None:
        """Take in a later record of the same run, and the messages that were lost since the last one."""
        self._index = index
        names = index.trace.names
        for delivery in index.trace.deliveries[self._deliveries_seen :]:
            if delivery.fate == "lost":
                link = f"{names[delivery.sender]}{_ARROW}{names[delivery.receiver]}"
                self._lost_by_round[delivery.round + 1].append(link)
        self._deliveries_seen = len(index.trace.deliveries)

    def words(self, k: int) -> str:
        """Give the header of round k, as in `cut 2->3; halted: 1; lost: 4->5`. It may be empty."""
        phrases = headlines(self._events(k), _ARROW)
        for label, subjects in (("halted", self._halting_nodes(k)), ("lost", self._lost_by_round.get(k))):
            if subjects:
                phrases.append(f"{label}: {listed(subjects, len(subjects), room=EVENT_ROOM)}")
        return "; ".join(phrases)

    def is_eventful(self, k: int) -> bool:
        """Say whether a node halts in round k, or an event comes that does not merely recur."""
        return bool(self._events(k, recurring=False) or self._halting_nodes(k))

    def _events(self, k: int, recurring: bool = True) -> list[Event]:
        """Give the events of round k. An event goes with the first round that some node finished after it."""
        index = self._index
        return events_to_announce(
            index.timeline, index.time_of_round(k - 1), index.time_of_round(k), recurring
        )

    def _halting_nodes(self, k: int) -> list[str]:
        halted_in = self._index.report.halted_in or {}
        return [name for name, last_round in halted_in.items() if last_round == k]
