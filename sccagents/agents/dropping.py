"""This module matches a scenario's drops with the messages that they stop."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from operator import attrgetter

from sccagents.agents.copying import engine_part
from sccagents.timeline.drops import PlannedDrop
from sccagents.timeline.events import Link

_RANK = attrgetter("rank")
_aim_of = attrgetter("link", "sent_in", "nth")


@engine_part
class Dropper:
    """A drop is used up by the first message that it stops, together with any copy of that message.

    Only the drops whose time has come, and that are not used up, are ever searched.
    """

    def __init__(self) -> None:
        self._begun = 0
        """How many of the timeline's drops have been put among the waiting ones."""
        self._waiting: dict[tuple[Link, int | None, int | None], list[PlannedDrop]] = {}
        """The drops that wait on each link, by their `sent_in` and `nth`, in the order of their ranks."""
        self._last_used: dict[Link, tuple[tuple[int, int], list[PlannedDrop]]] = {}
        """For each link, the round and `nth` of the latest message that was dropped, and its drops."""

    def stops(self, drops: Sequence[PlannedDrop], link: Link, k: int, nth: int, arrives: float) -> bool:
        """Say whether a drop stops the nth message of the sender's round k, and use that drop up."""
        for drop in self._beginning(drops, arrives):
            insort(self._waiting.setdefault(_aim_of(drop), []), drop, key=_RANK)
            self._begun += 1
        firsts = (
            next((drop for drop in group if arrives > drop.at - 1), None)
            for group in self._aimed_at(link, k, nth)
        )
        due = min(filter(None, firsts), key=_RANK, default=None)
        if due is None:
            return False
        used = self._used_on(link, k, nth)
        if due not in used:
            self._last_used[link] = (k, nth), sorted([*used, due], key=_RANK)
            waiting = self._waiting[_aim_of(due)]
            del waiting[bisect_left(waiting, due.rank, key=_RANK)]
            if not waiting:
                del self._waiting[_aim_of(due)]
        return True

    def would_stop(self, drops: Sequence[PlannedDrop], link: Link, k: int, nth: int) -> bool:
        """Under the barrier, give what `stops` will once the round's earlier messages have had their turn."""
        beginning = [drop for drop in self._beginning(drops, k + 1) if drop.link == link]
        taken: list[PlannedDrop | None] = []
        for each in range(1, nth + 1):
            fitting = [drop for drop in beginning if drop.sent_in in (None, k) and drop.nth in (None, each)]
            fitting += [drop for group in self._aimed_at(link, k, each) for drop in group[:each]]
            taken.append(min((drop for drop in fitting if drop not in taken), key=_RANK, default=None))
        return taken[-1] is not None

    def _beginning(self, drops: Sequence[PlannedDrop], arrives: float) -> Sequence[PlannedDrop]:
        """Give the drops that are not waiting yet, and that are early enough for a message."""
        return drops[self._begun : bisect_left(drops, (math.ceil(arrives) + 1,), self._begun)]

    def _used_on(self, link: Link, k: int, nth: int) -> list[PlannedDrop]:
        message, used = self._last_used.get(link, (None, []))
        return used if message == (k, nth) else []

    def _aimed_at(self, link: Link, k: int, nth: int) -> Iterator[list[PlannedDrop]]:
        """Give the groups of drops that could stop one message."""
        for sent_in, place in ((None, None), (k, None), (None, nth), (k, nth)):
            if (link, sent_in, place) in self._waiting:
                yield self._waiting[link, sent_in, place]
        yield self._used_on(link, k, nth)
