"""The synchronizer `none`: each node steps on its own seeded clock with whatever has arrived."""

import math
import random
from bisect import bisect
from typing import Any

from sccagents.agents.clocks import Clocked
from sccagents.agents.ledger import Packet


class FreeRunning(Clocked):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._clock = random.Random(f"{self.network.plan.scenario.seed} clocks").random
        self._mail: list[list[Packet]] = [[] for _ in self.everyone]

    def send(self, node: int) -> None:
        ledger, links, mail, halted = self.ledger, self.network.links, self._mail, self.ledger.halted
        k, now = ledger.rounds[node], ledger.time
        for letter, receivers in self.network.letters(node, ledger.outboxes[node]):
            if letter:
                number = links.sent
                reached, arrivals, _ = links.carry(node, receivers, letter[1], k, now)
                for receiver, arrives in zip(reached, arrivals):  # noqa: B905 (a keyword doubles its cost)
                    mail[receiver].append((arrives, number, k, node, receiver, letter))
                    if halted and receiver in halted:
                        self._arrived(receiver)  # it will never be read
        if node not in halted:
            self.ready[node] = None

    def _arrived(self, node: int) -> list[Packet]:
        """In the order of arrival, and then of sending."""
        mail = self._mail[node]
        mail.sort()
        due = bisect(mail, (self.ledger.time, math.inf))
        arrived = mail[:due]
        del mail[:due]
        return arrived

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        return self._arrived(node), 0.5 + self._clock()

    def mailbox(self, node: int, whole: bool = False) -> list[Packet]:
        return self._mail[node]

    def went_down(self, node: int) -> None:
        self._arrived(node)  # unread mail goes down with the node
