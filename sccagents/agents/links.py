"""The links draw each message's delay, loss and duplication when it is sent, and count the messages."""

import random
from collections import deque
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import repeat
from typing import Protocol

from sccagents.agents.copying import engine_part
from sccagents.agents.dropping import Dropper
from sccagents.agents.uneven_links import UnevenLinks
from sccagents.protocols.interface import Message
from sccagents.results.report import Messages
from sccagents.scenario.plan import Plan


class Witness(Protocol):
    """A witness is told of each copy of a message as it is sent."""

    def message_sent(
        self,
        sender: int,
        receiver: int,
        k: int,
        nth: int,
        message: Message,
        arrives: float,
        lost: bool,
        again: bool,
    ) -> None:
        """`k` is the sender's round, and `again` marks the second copy of a duplicated message."""


@engine_part
class Links:
    """All the links of a run. They share one generator, so seeded results depend on the order of draws."""

    def __init__(self, plan: Plan) -> None:
        self.sent = 0
        self.lost = 0
        self.duplicated = 0
        self.witness: Witness | None = None
        network = plan.network
        self._seed = plan.scenario.seed
        self._uneven = UnevenLinks(plan) if network.burst or network.links else None
        self._loss = 0 if network.burst else network.loss
        """The chance of a loss that depends on nothing else."""
        self._duplicate = network.duplicate
        self._ordered = network.ordered
        shortest, longest = network.delay
        self._shortest = float(shortest)
        self._delay_choices = longest - shortest + 1.0 if longest > shortest else 0.0
        """How many delays there are to draw from, or 0 if the delay is fixed."""
        self._counts_rounds = plan.clock.counts_rounds
        self._arrivals: deque[list[float]] = deque([[]])
        """For each recent round or tick, when the messages arrive that were sent in it."""
        self._latest_arrival: dict[tuple[int, int], float] = {}
        """On links that keep order, when the latest message from each sender to each receiver arrives."""
        self._dropper = Dropper()
        self.replan(plan)

    @cached_property
    def _rng(self) -> random.Random:
        """A perfect network never needs the generator, and seeding one costs more than a small round."""
        return random.Random(f"{self._seed} links")

    def replan(self, plan: Plan) -> None:
        """Take the faults from this plan."""
        self._timeline = plan.timeline
        self._names = plan.graph.names
        self._faulty = plan.timeline.can_block_messages
        self._perfect = plan.network.is_perfect and not self._faulty
        network = plan.network
        self._are_alike = not (network.duplicate or network.ordered or self._uneven or self._faulty)
        """Whether each message's fate is one draw of loss and of delay, whatever its link and its time."""

    @property
    def are_plain(self) -> bool:
        """Whether every message arrives at once and unseen, so that its journey is of interest to no one."""
        return self._perfect and not self.witness

    def carry(
        self, sender: int, receivers: Sequence[int], message: Message, k: int, nth: int, now: float
    ) -> tuple[Sequence[int], Iterable[float], float]:
        """Send the nth message of the sender's round k. This is the engine's hottest loop.

        Give the receivers that get a copy, when each copy arrives, and when the last has arrived or is lost.
        """
        self.sent += len(receivers)
        witness = self.witness
        if self._perfect and not witness:
            return receivers, repeat(now), now
        if self._are_alike and not witness:
            return self._carry_alike(receivers, now)
        chance, loss, duplicate, choices = self._rng.random, self._loss, self._duplicate, self._delay_choices
        shortest, ordered, faulty, uneven = self._shortest, self._ordered, self._faulty, self._uneven
        reached = []
        arrivals = []
        last = now
        for receiver in receivers:
            unlucky = chance() < loss if loss else False
            if uneven:
                unlucky = uneven.loses(sender, receiver, unlucky)
            copy_follows = duplicate and not unlucky and chance() < duplicate
            again = False
            while True:
                delay = shortest + chance() * choices // 1.0 if choices else shortest
                arrives = now + (uneven.delay(sender, receiver, delay) if uneven else delay)
                if ordered:
                    arrives = max(arrives, self._latest_arrival.get((sender, receiver), now))
                    self._latest_arrival[sender, receiver] = arrives
                if arrives > last:
                    last = arrives
                lost = (faulty and self._fault_stops(sender, receiver, k, nth, now, arrives)) or unlucky
                if lost:
                    self.lost += 1
                else:
                    reached.append(receiver)
                    arrivals.append(arrives)
                if witness:
                    witness.message_sent(sender, receiver, k, nth, message, arrives, lost, again)
                if not copy_follows:
                    break
                copy_follows = False
                again = True
                self.duplicated += 1
        self._arrivals[-1] += arrivals
        return reached, arrivals, last

    def _carry_alike(self, receivers: Sequence[int], now: float) -> tuple[list[int], Iterable[float], float]:
        """Make the same draws as `carry` does, without asking about what these links do not have."""
        chance, loss, shortest, choices = self._rng.random, self._loss, self._shortest, self._delay_choices
        reached = []
        if not (shortest or choices):
            for receiver in receivers:
                if not loss or chance() >= loss:
                    reached.append(receiver)
            self.lost += len(receivers) - len(reached)
            return reached, repeat(now), now
        arrivals = []
        last = now
        for receiver in receivers:
            is_spared = not loss or chance() >= loss
            arrives = now + (shortest + chance() * choices // 1.0 if choices else shortest)
            if is_spared:
                reached.append(receiver)
                arrivals.append(arrives)
            if arrives > last:
                last = arrives
        self.lost += len(receivers) - len(reached)
        self._arrivals[-1] += arrivals
        return reached, arrivals, last

    def carry_as_scheduled(
        self,
        sender: int,
        receiver: int,
        message: Message,
        k: int,
        nth: int,
        now: float,
        times: Sequence[float],
    ) -> list[float]:
        """Send one copy to arrive at each of the times, with nothing left to chance. Give those that do."""
        arrivals = []
        for number, arrives in enumerate(times):
            lost = self._fault_stops(sender, receiver, k, nth, now, arrives)
            if not lost:
                arrivals.append(arrives)
            if self.witness:
                self.witness.message_sent(sender, receiver, k, nth, message, arrives, lost, number > 0)
        self.sent += 1
        self.duplicated += len(times) - 1
        self.lost += len(times) - len(arrivals)
        self._arrivals[-1] += arrivals
        return arrivals

    def draw_delay(self, sender: int, receiver: int) -> float:
        """Draw how long it takes to tell a neighbour that there is no message."""
        delay = self._shortest
        if self._delay_choices:
            delay += int(self._rng.random() * self._delay_choices)
        return self._uneven.delay(sender, receiver, delay) if self._uneven else delay

    def _fault_stops(self, sender: int, receiver: int, k: int, nth: int, sent: float, arrives: float) -> bool:
        """Give True if a fault stops a message: a drop, a cut on its way, or a receiver that is down."""
        if self._counts_rounds:  # the message belongs to the round that reads it
            sent = arrives = k + 1
        link = (self._names[sender], self._names[receiver])
        timeline = self._timeline
        if timeline.drops and self._dropper.stops(timeline.drops, link, k, nth, arrives):
            return True
        return timeline.is_cut(link, sent, arrives) or not timeline.statuses.at(link[1], arrives).receives

    def will_stop(self, sender: int, receiver: int, k: int, nth: int) -> bool:
        """Under the barrier, say whether a drop or a cut is going to stop the nth message of round k."""
        link = (self._names[sender], self._names[receiver])
        timeline = self._timeline
        is_dropped = bool(timeline.drops) and self._dropper.would_stop(timeline.drops, link, k, nth)
        return is_dropped or timeline.is_cut(link, k + 1)

    def forget_arrived(self, now: float) -> None:
        """Close the books on one round or tick, and forget the earlier ones whose messages are all in."""
        arrivals = self._arrivals
        while arrivals and not (arrivals[0] and max(arrivals[0]) > now):
            arrivals.popleft()
        arrivals.append([])

    def count(self, now: float, largest_inbox: int) -> Messages:
        """Count the messages by their fate so far."""
        in_flight = sum(arrives > now for arrivals in self._arrivals for arrives in arrivals)
        return Messages(
            sent=self.sent,
            lost=self.lost,
            duplicated=self.duplicated,
            delivered=self.sent + self.duplicated - self.lost - in_flight,
            in_flight=in_flight,
            largest_inbox=largest_inbox,
        )
