"""The links: each message's delay, loss and duplication, drawn when it is sent, and the count of it all."""

import random
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat

from sccagents.protocols.interface import Message
from sccagents.results.report import Messages
from sccagents.scenario.conditions import Conditions, Cut, Drop, Outage

Witness = Callable[[int, int, int, Message, float, float, bool, bool], None]
"""Told of each copy: sender, receiver, round, message, when sent and due, whether lost, whether a second."""


class Links:
    def __init__(self, conditions: Conditions, seed: int) -> None:
        self.sent = self.lost = self.duplicated = 0
        self.witness: Witness | None = None
        self._chance = random.Random(f"{seed} links").random
        self._flying: deque[list[float]] = deque([[]])
        """When the messages arrive that each recent round or tick sent."""
        self._latest: dict[tuple[int, int], float] = {}
        self._struck: dict[tuple[int, int, int], int] = {}
        """For each drop that has found its message, the round that sent it."""
        self.obey(conditions)

    def obey(self, conditions: Conditions) -> None:
        self.conditions, self._perfect, self._faulty = conditions, conditions.perfect, conditions.faulty
        shortest, longest = conditions.delay
        spread = longest - shortest + 1.0 if longest > shortest else 0
        self._odds = (conditions.loss, conditions.duplicate, float(shortest), spread, conditions.ordered)
        self._cuts: defaultdict[tuple[int, int], list[Cut]] = defaultdict(list)
        self._drops: defaultdict[tuple[int, int], list[Drop]] = defaultdict(list)
        self._outages: defaultdict[int, list[Outage]] = defaultdict(list)
        for cut in conditions.cuts:
            self._cuts[cut.tail, cut.head].append(cut)
        for drop in conditions.drops:
            self._drops[drop.tail, drop.head].append(drop)
        for outage in conditions.crashes + conditions.absences:
            self._outages[outage.node].append(outage)

    def carry(
        self, sender: int, receivers: Sequence[int], message: Message, k: int, now: float
    ) -> tuple[Sequence[int], Iterable[float], float]:
        """Send a message. Gives who gets a copy and when, and when the last has arrived or been lost."""
        self.sent += len(receivers)
        witness = self.witness
        if self._perfect and not witness:
            return receivers, repeat(now), now
        loss, duplicate, shortest, spread, ordered = self._odds
        chance, faulty, reached, arrivals, over = self._chance, self._faulty, [], [], now
        for receiver in receivers:
            unlucky = chance() < loss if loss else False
            twice, second = duplicate and not unlucky and chance() < duplicate, False
            while True:
                arrives = now + (shortest + chance() * spread // 1.0 if spread else shortest)
                if ordered:
                    link = (sender, receiver)
                    arrives = self._latest[link] = max(arrives, self._latest.get(link, now))
                if arrives > over:
                    over = arrives
                if lost := (faulty and self._blocked(sender, receiver, k, now, arrives)) or unlucky:
                    self.lost += 1
                else:
                    reached.append(receiver)
                    arrivals.append(arrives)
                if witness:
                    witness(sender, receiver, k, message, now, arrives, lost, second)
                if not twice:
                    break
                twice, second, self.duplicated = False, True, self.duplicated + 1
        self._flying[-1] += arrivals
        return reached, arrivals, over

    def carry_until(
        self, sender: int, receiver: int, message: Message, k: int, now: float, times: Sequence[float]
    ) -> list[float]:
        """`carry` with nothing left to chance: a copy for each of the times. Gives those that arrive."""
        arrivals = []
        for copy, arrives in enumerate(times):
            if not (lost := self._blocked(sender, receiver, k, now, arrives)):
                arrivals.append(arrives)
            if self.witness:
                self.witness(sender, receiver, k, message, now, arrives, lost, copy > 0)
        self.sent += 1
        self.duplicated += len(times) - 1
        self.lost += len(times) - len(arrivals)
        self._flying[-1] += arrivals
        return arrivals

    def delay(self) -> int:
        """That of a word of silence."""
        shortest, longest = self.conditions.delay
        return shortest + int(self._chance() * (longest - shortest + 1)) if longest > shortest else shortest

    def _blocked(self, sender: int, receiver: int, k: int, start: float, end: float) -> bool:
        """Whether it is dropped, or its link is cut at some moment on the way, or its receiver is down."""
        if self.conditions.synchronizer == "barrier":  # faults count rounds, and it belongs to the next
            start = end = k + 1
        for position, drop in enumerate(self._drops.get((sender, receiver), ())):
            due = end > drop.at - 1 and drop.sent_in in (None, k)
            if due and self._struck.setdefault((sender, receiver, position), k) == k:
                return True
        return any(
            cut.at <= end and start < cut.until for cut in self._cuts.get((sender, receiver), ())
        ) or any(outage.at <= end < outage.until for outage in self._outages.get(receiver, ()))

    def forget_arrived(self, now: float) -> None:
        while self._flying and max(self._flying[0], default=now) <= now:
            self._flying.popleft()
        self._flying.append([])

    def account(self, now: float, largest_inbox: int) -> Messages:
        in_flight = sum(arrives > now for arrivals in self._flying for arrives in arrivals)
        return Messages(
            sent=self.sent,
            lost=self.lost,
            duplicated=self.duplicated,
            delivered=self.sent + self.duplicated - self.lost - in_flight,
            in_flight=in_flight,
            largest_inbox=largest_inbox,
        )
