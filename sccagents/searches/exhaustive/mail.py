"""What waits on a link with no synchronizer, and the inboxes that can be drawn from it.

A node that repeats itself would fill a link without end. So equal messages are counted, and past some count,
or as soon as their sender can idle, they are `MANY`: there is always another, and none of those need come.
That allows all that the agents can do, and at times more, which is why a failure is confirmed on them.
"""

from collections.abc import Iterator
from typing import NamedTuple

from sccagents.searches.exhaustive.steps import Inbox, LimitReached

MANY = 1 << 20
ALL_ORDERS_UP_TO, AT_A_TIME = 6, 3
"""With more messages waiting than the first, a step reads no more than the second, or else all of them."""
MOST_WAITING = 32


class Copies(NamedTuple):
    letter: int
    must: int
    """So many are yet to be read or lost."""
    may: int
    """And up to so many more can be read."""


Link = tuple[Copies, ...]
Links = tuple[Link, ...]


def _with(link: Link, position: int, must: int, may: int) -> Link:
    kept = (Copies(link[position].letter, must, may),) if must or may else ()
    return link[:position] + kept + link[position + 1 :]


class Rules(NamedTuple):
    ordered: bool
    duplicates: bool
    counted: int
    """How many equal messages on a link are counted exactly."""

    def _latest(self, link: Link, letter: int) -> int | None:
        first = max(len(link) - 1, 0) if self.ordered else 0
        return next((at for at in range(first, len(link)) if link[at].letter == letter), None)

    def sent(self, link: Link, letter: int, repeated: bool) -> Link:
        if (position := self._latest(link, letter)) is None:
            position = len(link) if self.ordered else sum(each.letter < letter for each in link)
            link = (*link[:position], Copies(letter, 0, 0), *link[position:])
        must, may = link[position].must + 1, link[position].may + self.duplicates
        if repeated or max(must, may) > self.counted:
            must, may = min(must, self.counted // 2), MANY
        return _with(link, position, must, may)

    def half_sent(self, link: Link, letter: int) -> Link:
        """Its sender has crashed, so its last message need not come."""
        if (position := self._latest(link, letter)) is None or not link[position].must:
            return link
        return _with(link, position, link[position].must - 1, min(link[position].may + 1, MANY))

    def losses(self, link: Link) -> Iterator[tuple[int, Link]]:
        for position, (letter, must, may) in enumerate(link):
            if must:
                yield letter, _with(link, position, must - 1, may)

    def readings(self, link: Link) -> Iterator[tuple[int, Link]]:
        """Each letter that can be read next, and what is then left."""
        for position, (letter, must, may) in enumerate(link):
            left = _with(link, position, max(must - 1, 0), may if must or may == MANY else may - 1)
            yield letter, left[position:] if self.ordered else left
            if self.ordered and must:
                return

    def emptied(self, links: Links) -> tuple[Inbox, Links]:
        """All that waits, as one inbox."""
        inbox = [
            letter
            for link in links
            for letter, must, may in link
            for _ in range(max(must, 1) if may == MANY else must + may)
        ]
        lasting = (link[-1:] if self.ordered else link for link in links)
        return tuple(inbox), tuple(
            tuple(each._replace(must=0) for each in link if each.may == MANY) for link in lasting
        )


def waiting(links: Links) -> int:
    if sum(map(len, links)) > MOST_WAITING:
        raise LimitReached(
            f"over {MOST_WAITING} different messages wait for one node, as with an endless count"
        )
    return sum(each.must + each.may for link in links for each in link)
