"""The synchronizer `none` under a scenario's `schedule`: one given step a tick, and then the clocks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sccagents.agents.clocks import BEGIN, NEWS
from sccagents.agents.free import FreeRunning
from sccagents.agents.ledger import Packet, Turn
from sccagents.errors import quoted

_STEP_TAKES = 0.5


class Scripted(FreeRunning):
    """A step that cannot be taken as written is taken as far as it can be, and `strayed` says so.

    So a counterexample still runs once its protocol is mended, or a link in it is cut.
    """

    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self._steps = self.network.plan.conditions.schedule
        self._free_from = len(self._steps) + 1
        self._wanted: defaultdict[tuple[int, int, int], list[float]] = defaultdict(list)
        """By sender, receiver and the sender's round: when each copy must arrive."""
        for tick, (node, read) in enumerate(self._steps, 1):
            for sender, k in read:
                self._wanted[sender, node, k].append(tick - _STEP_TAKES)
        self.schedule(self._free_from, NEWS, 0)  # nothing has settled before
        self._news_to_come += 1

    def turns(self, moment: int) -> Iterator[Turn]:
        if moment == self._free_from:
            for node in filter(self.ledger.live, self.everyone):
                self.schedule(moment, BEGIN, node)
        elif 0 < moment < self._free_from:
            if self.ledger.live(node := self._steps[moment - 1].node):
                self.schedule(moment - _STEP_TAKES, BEGIN, node)
            else:
                self._stray(moment, f"node {quoted(self.network.names[node])} takes no more steps")
        yield from super().turns(moment)

    def send(self, node: int) -> None:
        ledger, links = self.ledger, self.network.links
        k, now = ledger.rounds[node], ledger.time
        if now >= self._free_from:
            super().send(node)
            return
        for letter, receivers in self.network.letters(node, ledger.outboxes[node]):
            for receiver in receivers:
                if letter:
                    number, wanted = links.sent, self._wanted.get((node, receiver, k), ())
                    times = [time for time in wanted if time > now] or [self._free_from]
                    arrivals = links.carry_until(node, receiver, letter[1], k, now, times)
                    self._mail[receiver] += [(at, number, k, node, receiver, letter) for at in arrivals]

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        if self.ledger.time >= self._free_from:
            return super().take_mail(node)
        tick, read = int(self.ledger.time) + 1, []
        arrived = {(packet[3], packet[2]): packet for packet in self._arrived(node)}
        for sender, k in self._steps[tick - 1].read:
            if packet := arrived.get((sender, k)):
                read.append(packet)
            else:
                self._stray(tick, f"no message {quoted(f'{self.network.names[sender]}@{k}')} is there")
        if self.network.plan.conditions.ordered:
            latest: dict[int, int] = {}
            for position, (_, _, k, sender, *_) in enumerate([*read, *self._mail[node]]):
                if k < latest.get(sender, k):
                    name = quoted(f"{self.network.names[sender]}@{k}")
                    self._stray(tick, f"it overtakes {name}, though the links are to keep order")
                if position < len(read):
                    latest[sender] = k
        return read, _STEP_TAKES

    def _stray(self, tick: int, cause: str) -> None:
        self.strayed = self.strayed or f"Step {tick:,} of the schedule does not fit this run: {cause}."
