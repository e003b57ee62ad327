"""How a run counts time, and how it ends."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from enum import StrEnum
from typing import Literal

SynchronizerName = Literal["barrier", "neighbours", "none"]


class Ending(StrEnum):
    """How a run has ended. Its values are the words that results hold."""

    RUNNING = "running"
    """The run has not ended."""
    HALTED = "halted"
    """Every live node has halted, or the global stop came."""
    SETTLED = "settled"
    """Some nodes never halt, but the run has come to rest."""
    STALLED = "stalled"
    """Some nodes wait for a message that will never come."""
    LIMIT = "limit"
    """The slowest live node reached the limit on rounds."""
    STOPPED = "stopped"
    """The run came to the point that its scenario's `stop` names, or else `run_for`."""

    @property
    def is_over(self) -> bool:
        return self is not Ending.RUNNING

    @property
    def is_success(self) -> bool:
        """Whether the run went as far as it was meant to, so that the states are the final answer."""
        return self.is_at_rest or self is Ending.STOPPED

    @property
    def is_at_rest(self) -> bool:
        """Whether the nodes finished their work. They then answer for the graph after its last change."""
        return self in (Ending.HALTED, Ending.SETTLED)

    @property
    def is_failure(self) -> bool:
        return self in (Ending.STALLED, Ending.LIMIT)


class Clock:
    """The clock relates the nodes' rounds to the time in which faults and changes are counted.

    Under the barrier, time is the round, which all nodes share. Otherwise time is counted in ticks, and each
    node counts its own steps as its rounds. Then `step_times[node][k]` is when the node finished round k, or
    None for a round that it sat out. Only the methods that take a round need these times.
    """

    def __init__(
        self,
        synchronizer: SynchronizerName,
        step_times: Sequence[Sequence[float | None]] = (),
        is_poisson: bool = False,
    ) -> None:
        self.synchronizer = synchronizer
        self.is_poisson = is_poisson
        """Whether a step takes no time, and comes after an exponential gap."""
        self._step_times = step_times

    @property
    def counts_rounds(self) -> bool:
        """Whether all nodes share one round, which is also the time. That holds under the barrier."""
        return self.synchronizer == "barrier"

    @property
    def is_synchronized(self) -> bool:
        """Whether what a node sends in one round is meant for its receiver's next round."""
        return self.synchronizer != "none"

    @property
    def allows_late_starts(self) -> bool:
        """Whether a node can restart or join. Under `neighbours` it would not know which round it is."""
        return self.synchronizer != "neighbours"

    @property
    def unit(self) -> Literal["round", "tick"]:
        return "round" if self.counts_rounds else "tick"

    def latest_round(self, k: int, node: int) -> int:
        """Give the last round that the node took, up to round k."""
        times = self._step_times[node]
        latest = max(min(k, len(times) - 1), 0)
        while latest and times[latest] is None:
            latest -= 1
        return latest

    def _finish(self, k: int, node: int) -> float:
        times = self._step_times[node]
        return (times[self.latest_round(k, node)] or 0) if times else 0

    def time_of_step(self, k: int, node: int) -> int:
        """Give the latest time whose events the node had seen when it finished round k."""
        return k if self.counts_rounds else math.floor(self._finish(k, node))

    def time_of_round(self, k: int) -> int:
        """Give the latest time whose events some node had seen when it finished round k."""
        if self.counts_rounds or k < 0:
            return k
        return max(self.time_of_step(k, node) for node in range(len(self._step_times)))

    def time_after_round(self, k: int) -> int:
        """Give the first time by which every node that takes round k has finished it."""
        if self.counts_rounds:
            return k
        return math.ceil(max(times[k] or 0 for times in self._step_times if len(times) > k))

    def round_at(self, time: int, node: int) -> int:
        """Give the last round that the node had finished by that time."""
        if self.counts_rounds:
            return time
        times = self._step_times[node]
        k = self.latest_round(len(times), node)
        while k and (times[k] is None or (times[k] or 0) > time):
            k -= 1
        return k

    def time_of_arrival(self, sent_in: int, arrives: float) -> int:
        """Give the round or tick in which a message arrives, from its sender's round and its exact time."""
        return sent_in + 1 if self.counts_rounds else max(math.ceil(arrives), 1)

    def round_of_reading(self, receiver: int, sent_in: int, arrives: float) -> int:
        """Give the receiver's round whose inbox a message is meant for."""
        if self.is_synchronized:
            return sent_in + 1
        # The rounds before a node joins have no time.
        k = bisect_left(self._step_times[receiver], arrives, key=lambda time: -1 if time is None else time)
        # A step that takes time takes its mail when the step before it finishes.
        return max(k, 1) if self.is_poisson else k + 1
