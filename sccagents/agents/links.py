"""The links: each message's delay, loss and duplication, drawn when it is sent, and the count of it all."""

import heapq
import random
from collections import defaultdict
from typing import NamedTuple

from sccagents.agents.conditions import Conditions, Crash, Cut
from sccagents.protocols.interface import Message
from sccagents.results.report import Messages
from sccagents.results.trace import Delivery, Fate, Trace


class Packet(NamedTuple):
    """A message that will arrive. Packets sort by arrival, then in the order sent."""

    arrives: float
    number: int
    sender: int
    stamp: int
    """The step that sent it, for `Quiet`."""
    message: Message
    entry: Delivery | None


class Links:
    def __init__(self, conditions: Conditions, seed: int, trace: Trace | None) -> None:
        self.conditions = conditions
        self.sent = self.lost = self.duplicated = self.delivered = self.largest_inbox = 0
        self._trace = trace
        self._rng = random.Random(f"{seed} links")
        self._flying: list[Packet] = []
        self._cuts: defaultdict[tuple[int, int], list[Cut]] = defaultdict(list)
        self._crashes: defaultdict[int, list[Crash]] = defaultdict(list)
        for cut in conditions.cuts:
            self._cuts[cut.tail, cut.head].append(cut)
        for crash in conditions.crashes:
            self._crashes[crash.node].append(crash)

    def delay(self) -> int:
        shortest, longest = self.conditions.delay
        return (
            shortest + int(self._rng.random() * (longest - shortest + 1)) if longest > shortest else shortest
        )

    def blocked(self, sender: int, receiver: int, start: float, end: float) -> bool:
        """Whether the link is cut at some moment from start to end, or the receiver is down at the end."""
        return any(
            cut.at <= end and start < cut.until for cut in self._cuts.get((sender, receiver), ())
        ) or any(crash.at <= end < crash.until for crash in self._crashes.get(receiver, ()))

    def carry(
        self,
        sender: int,
        receiver: int,
        message: Message,
        content: str | None,
        k: int,
        now: float,
        stamp: int,
    ) -> tuple[list[Packet], float]:
        """Send one message. Gives the copies that will arrive, and when the last has arrived or been lost."""
        conditions, chance = self.conditions, self._rng.random
        dropped = bool(conditions.loss) and chance() < conditions.loss
        copies = 2 if not dropped and conditions.duplicate and chance() < conditions.duplicate else 1
        self.sent += 1
        self.duplicated += copies - 1
        packets, over = [], now
        for copy in range(copies):
            arrives = now + self.delay()
            over = max(over, arrives)
            # Under the barrier faults count rounds, and this message belongs to the next round's inbox.
            span = (k + 1, k + 1) if conditions.synchronizer == "barrier" else (now, arrives)
            lost = dropped or (bool(self._cuts or self._crashes) and self.blocked(sender, receiver, *span))
            entry = None
            if self._trace is not None:
                fate: Fate = "lost" if lost else "in flight"
                entry = Delivery(
                    sender, receiver, k, round(now, 3), round(arrives, 3), fate, copy > 0, None, content
                )
                self._trace.add_delivery(entry)
            if lost:
                self.lost += 1
            else:
                packets.append(Packet(arrives, 2 * self.sent + copy, sender, stamp, message, entry))
                heapq.heappush(self._flying, packets[-1])
        return packets, over

    def advance(self, now: float) -> None:
        while self._flying and self._flying[0].arrives <= now:
            self.delivered += 1
            if entry := heapq.heappop(self._flying).entry:
                entry.fate = "delivered"

    def account(self) -> Messages:
        return Messages(
            sent=self.sent,
            lost=self.lost,
            duplicated=self.duplicated,
            delivered=self.delivered,
            in_flight=len(self._flying),
            largest_inbox=self.largest_inbox,
        )
