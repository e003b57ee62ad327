"""What the engine is told about the network and its faults. Nodes are positions in the graph's names."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Crash:
    node: int
    at: int
    until: float = math.inf


@dataclass(frozen=True)
class Cut:
    tail: int
    head: int
    at: int
    until: float = math.inf


@dataclass(frozen=True)
class Conditions:
    synchronizer: Literal["barrier", "neighbours", "none"] = "barrier"
    delay: tuple[int, int] = (0, 0)
    loss: float = 0
    duplicate: float = 0
    crashes: tuple[Crash, ...] = ()
    cuts: tuple[Cut, ...] = ()

    @property
    def perfect(self) -> bool:
        return self == Conditions()

    @property
    def faults(self) -> tuple[Crash | Cut, ...]:
        return self.crashes + self.cuts

    def fault_moments(self) -> list[float]:
        """When faults begin and end: rounds under the barrier, ticks otherwise."""
        return sorted({moment for fault in self.faults for moment in (fault.at, fault.until)} - {math.inf})

    def default_max_rounds(self, nodes: int) -> int:
        """`local` needs up to 2N hops. Without the barrier a hop takes the delay, and loss means retries."""
        ticks_a_hop = 1 if self.synchronizer == "barrier" else self.delay[1] + 2
        tries_a_hop = 1 / (1 - self.loss) if self.loss < 1 else 1
        last_fault = max(self.fault_moments(), default=0)
        return math.ceil(2 * last_fault + 2 * (nodes + 25) * (ticks_a_hop + tries_a_hop))
