"""This module lists the messages that a scenario drops, in the order of time."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from sccagents.timeline.entries import Fault
from sccagents.timeline.events import Link


class PlannedDrop(NamedTuple):
    """One link is to lose one message."""

    at: int
    rank: int
    """The drop's place among those of its scenario. Of several that fit a message, the first takes it."""
    link: Link
    sent_in: int | None
    nth: int | None


def updated_drops(
    earlier: Sequence[PlannedDrop], old_end: Sequence[Fault], new_end: Sequence[Fault]
) -> Sequence[PlannedDrop]:
    """Give the drops of a list of faults in which the last entries have been replaced."""
    old, new = (
        [(fault.at, link, fault.sent_in, fault.nth) for fault in end if fault.drop for link in fault.links]
        for end in (old_end, new_end)
    )
    if old == new:
        return earlier
    kept = len(earlier) - len(old)
    unmoved = bisect_left(earlier, (min(at for at, *_ in [*old, *new]),))
    later = [drop for drop in earlier[unmoved:] if drop.rank < kept]
    later += [
        PlannedDrop(at, rank, link, sent_in, nth) for rank, (at, link, sent_in, nth) in enumerate(new, kept)
    ]
    return [*earlier[:unmoved], *sorted(later)]
