"""The `barrier` synchronizer: a round ends when all its messages have arrived or been lost."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

from sccagents.agents.ledger import Packet, Turn
from sccagents.agents.network import Letter
from sccagents.agents.synchronizer import Synchronizer
from sccagents.guards.guarded import Mail
from sccagents.results.report import Ended

Posted = list[tuple[int, Letter, Sequence[int], Iterable[float]]]


class _Read:
    """A round's messages as packets, which are made only if an observer asks."""

    def __init__(self, posted: Posted, k: int, stepping: Sequence[int]) -> None:
        self._posted, self._k, self._stepping = posted, k, stepping

    def __iter__(self) -> Iterator[Packet]:
        readers = set(self._stepping)
        for sender, letter, reached, arrivals in self._posted:
            for receiver, arrives in zip(reached, arrivals, strict=False):
                if receiver in readers:
                    yield arrives, math.inf, self._k, sender, receiver, letter


class Barrier(Synchronizer):
    senders: Sequence[int] = ()
    """Those who took the latest round."""
    _k = 0

    def turns(self, moment: int) -> Iterator[Turn]:
        self._k = moment
        turn = self.round(moment) if moment else self.begin()
        yield turn
        if not moment:
            self._strike(0)
        down = self.ledger.down
        self.senders = sorted(set(turn.nodes) - down if down else turn.nodes)
        self.reconsider()

    def reconsider(self) -> None:
        self.ended = self._ending(self._k)

    def round(self, k: int) -> Turn:
        """Deliver what was sent at the end of round k - 1, and release round k."""
        ledger, network, release = self.ledger, self.network, self.crew.release
        if network.board and (field := network.plan.protocol.board_field):
            network.board._publish(self.published(field))
        mail, posted, last = self._post(k - 1)
        ledger.time = last + 1
        live = self.live()
        joined = self.change(k, k)  # one that crashes as it joins has a starting state too
        fresh = sorted({*joined, *(set(self._strike(k)) - ledger.down)})
        stopped = ledger.down.union(fresh)
        stepping = [node for node in live if node not in stopped] if stopped else live
        for node in stepping:
            release(node, mail[node])
        for node in fresh:
            self.crew.start(node)
        return Turn(k, [*stepping, *fresh], _Read(posted, k - 1, stepping), k in network.plan.conditions.news)

    def _post(self, k: int) -> tuple[list[Mail], Posted, float]:
        """Gives each node's mail, in the order of its senders, and when the last of it is in."""
        letters, carry, outboxes = self.network.letters, self.network.links.carry, self.ledger.outboxes
        mail: list[Mail] = [[] for _ in outboxes]
        posted: Posted = []
        now = last = self.ledger.time
        for sender in self.speakers():
            for letter, receivers in letters(sender, outboxes[sender]):
                if letter:
                    reached, arrivals, over = carry(sender, receivers, letter[1], k, now)
                    for receiver in reached:
                        mail[receiver].append(letter)
                    posted.append((sender, letter, reached, arrivals))
                    if over > last:
                        last = over
        return mail, posted, last

    def _strike(self, k: int) -> list[int]:
        """Crashes and restarts. Gives those who restart."""
        crashes, befall = self.network.plan.conditions.crashes, self.ledger.befall
        restarted = [crash.node for crash in crashes if crash.until == k and befall(crash.node, k, "restart")]
        for crash in crashes:
            if crash.at == k:
                befall(crash.node, k, "crash")
        return restarted

    def live(self) -> Sequence[int]:
        halted = self.ledger.halted
        return [node for node in self.senders if node not in halted] if halted else self.senders

    def _ending(self, k: int) -> Ended | None:
        plan = self.network.plan
        outages = plan.conditions.crashes + plan.conditions.absences
        if not any(outage.at <= k < outage.until < math.inf for outage in outages):  # no one is to come back
            if not self.live():
                self.send_off(k)
                return "halted"
            if k and (field := plan.protocol.stop_field) and self.would_stop(field):
                return "halted"
        if k >= plan.conditions.last_news and self.settling.settled(lambda node: ()):
            return "settled"
        return "limit" if self.settling.at_limit(k) else None

    # Where the nodes are spread over a cluster, these four reach beyond this process.

    def speakers(self) -> Sequence[int]:
        return self.senders

    def published(self, field: str) -> Sequence[Hashable]:
        return [getattr(state, field, None) for state in self.ledger.states]

    def would_stop(self, field: str) -> bool:
        return all(getattr(self.ledger.states[node], field) for node in self.live())

    def send_off(self, k: int) -> None:
        """The step in which the last nodes halt still sends."""
        self._post(k)

    def on_the_way(self) -> Iterator[tuple[int, int, int]]:
        for sender in self.senders:
            for letter, receivers in self.network.letters(sender, self.ledger.outboxes[sender]):
                yield from ((sender, receiver, self._k) for receiver in receivers if letter)
