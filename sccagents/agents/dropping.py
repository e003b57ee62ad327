"""This module matches a scenario's drops with the messages that they stop."""

import math
from bisect import bisect_left, insort
from collections.abc import Sequence
from operator import attrgetter

from sccagents.agents.copying import engine_part
from sccagents.timeline.drops import PlannedDrop
from sccagents.timeline.events import Link

_RANK = attrgetter("rank")


@engine_part
class Dropper:
    """A drop is used up by the first message that it stops, together with any copy of that message.

    Only the drops whose time has come, and that are not used up, are ever searched.
    """

    def __init__(self) -> None:
        self._begun = 0
        """How many of the timeline's drops have been put among the waiting ones."""
        self._waiting: dict[tuple[Link, int | None], list[PlannedDrop]] = {}
        """The drops that wait on each link for a round's message, or for any, in the order of their ranks."""
        self._last_used: dict[Link, tuple[int, list[PlannedDrop]]] = {}
        """For each link, the sender's latest round that had a message dropped, and the drops that did it."""

    def stops(self, drops: Sequence[PlannedDrop], link: Link, k: int, arrives: float) -> bool:
        """Say whether a drop stops a message of the sender's round k, and use that drop up."""
        for drop in self._beginning(drops, arrives):
            insort(self._waiting.setdefault((drop.link, drop.sent_in), []), drop, key=_RANK)
            self._begun += 1
        due = self._first_due(link, k, arrives)
        if due is None:
            return False
        used = self._used_on(link, k)
        if due not in used:
            self._last_used[link] = k, sorted([*used, due], key=_RANK)
            waiting = self._waiting[link, due.sent_in]
            del waiting[bisect_left(waiting, due.rank, key=_RANK)]
            if not waiting:
                del self._waiting[link, due.sent_in]
        return True

    def would_stop(self, drops: Sequence[PlannedDrop], link: Link, k: int, arrives: float) -> bool:
        """Give what `stops` would, and change nothing."""
        return self._first_due(link, k, arrives) is not None or any(
            drop.link == link and drop.sent_in in (None, k) for drop in self._beginning(drops, arrives)
        )

    def _beginning(self, drops: Sequence[PlannedDrop], arrives: float) -> Sequence[PlannedDrop]:
        """Give the drops that are not waiting yet, and that are early enough for a message."""
        return drops[self._begun : bisect_left(drops, (math.ceil(arrives) + 1,), self._begun)]

    def _used_on(self, link: Link, k: int) -> list[PlannedDrop]:
        last_round, used = self._last_used.get(link, (k, []))
        return used if last_round == k else []

    def _first_due(self, link: Link, k: int, arrives: float) -> PlannedDrop | None:
        first = None
        for group in (self._waiting.get((link, None)), self._waiting.get((link, k)), self._used_on(link, k)):
            for drop in group or ():
                if arrives > drop.at - 1:
                    first = drop if first is None or drop.rank < first.rank else first
                    break
        return first
