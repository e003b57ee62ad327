"""What the engine is told about the network and its faults. Nodes are positions in the graph's names."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple


class Outage(NamedTuple):
    """A time in which a node is crashed, or is not in the graph."""

    node: int
    at: int
    until: float = math.inf


class Cut(NamedTuple):
    tail: int
    head: int
    at: int
    until: float = math.inf


class Drop(NamedTuple):
    tail: int
    head: int
    at: int
    sent_in: int | None = None


class Step(NamedTuple):
    node: int
    read: tuple[tuple[int, int], ...]
    """Each message by its sender, and the sender's round."""


@dataclass(frozen=True)
class Conditions:
    synchronizer: Literal["barrier", "neighbours", "none"] = "barrier"
    delay: tuple[int, int] = (0, 0)
    loss: float = 0
    duplicate: float = 0
    ordered: bool = False
    crashes: tuple[Outage, ...] = ()
    cuts: tuple[Cut, ...] = ()
    drops: tuple[Drop, ...] = ()
    absences: tuple[Outage, ...] = ()
    """That of a node which joins for the first time begins at -1."""
    changes: tuple[int, ...] = ()
    """The moments of the changes that are no repeats."""
    schedule: tuple[Step, ...] = ()

    @property
    def faulty(self) -> bool:
        return bool(self.crashes or self.cuts or self.drops or self.absences)

    @property
    def perfect(self) -> bool:
        """Whether each message arrives, once and at once."""
        return not (self.delay[1] or self.loss or self.duplicate or self.faulty)

    @property
    def chancy(self) -> bool:
        """Whether chance decides what a step reads."""
        return self.synchronizer == "none" or 0 < self.loss < 1 or bool(self.duplicate)

    @cached_property
    def news(self) -> frozenset[float]:
        """When faults and changes begin and end: rounds under the barrier, ticks otherwise."""
        spans = [*self.crashes, *self.cuts]
        moments = {moment for span in spans for moment in span[-2:]} - {math.inf}
        return frozenset(moments | {drop.at for drop in self.drops} | set(self.changes))

    @cached_property
    def last_news(self) -> float:
        return max(self.news, default=0)

    @property
    def tries_a_hop(self) -> float:
        return 1 / (1 - self.loss) if self.loss < 1 else 1

    @property
    def rounds_a_hop(self) -> float:
        """A generous guess. Without the barrier a hop takes the delay, and loss means retries."""
        return (1 if self.synchronizer == "barrier" else self.delay[1] + 2) + self.tries_a_hop

    def default_max_rounds(self, nodes: int, period: int = 0) -> int:
        """`local` needs up to 2N hops."""
        return len(self.schedule) + math.ceil(
            2 * self.last_news + 2 * (nodes + 25) * (self.rounds_a_hop + period)
        )
