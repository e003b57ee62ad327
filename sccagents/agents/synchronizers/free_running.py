"""The synchronizer `none`: each node steps on its own seeded clock, with whatever has arrived."""

import math
import random
from bisect import bisect
from operator import itemgetter

from sccagents.agents.run_state import Packet, make_posting
from sccagents.agents.synchronizers.base import Parts
from sccagents.agents.synchronizers.clocked import BEGIN, LONGEST_STEP, Clocked

SHORTEST_STEP = LONGEST_STEP - 1
_ARRIVAL = itemgetter(0)


class FreeRunning(Clocked):
    """Each step takes from 0.5 to 1.5 ticks, and the node's next step begins as soon as it has finished.

    On Poisson clocks it is the gap that takes the time. A step then reads, and sends, in one instant.
    """

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        plan = self.network.plan
        self._is_poisson = plan.clock.is_poisson
        self._rng = random.Random(f"{plan.scenario.seed} {'gaps' if self._is_poisson else 'clocks'}")
        self._mail: list[list[Packet]] = [[] for _ in self.all_nodes]
        """The packets that are on their way to each node, or that wait for its next step."""

    def replan(self) -> None:
        super().replan()
        self._mail += [[] for _ in range(len(self._mail), len(self.all_nodes))]

    def send(self, node: int) -> None:
        state, network, mail = self.state, self.network, self._mail
        k, now, halted, links = state.rounds[node], state.now, state.halted, network.links
        for envelope, receivers, nth in network.outgoing(node, state.outboxes[node], k):
            if envelope:
                posting = make_posting((links.sent, k, node, envelope, nth))
                reached, arrivals, _ = links.carry(node, receivers, envelope[1], k, nth, now)
                for receiver, arrives in zip(reached, arrivals):  # noqa: B905 (a keyword doubles its cost)
                    mail[receiver].append((arrives, posting, receiver))
                if halted:
                    for receiver in filter(halted.__contains__, reached):
                        self._take_arrived(receiver)  # it will never be read
        if node not in halted:
            self.resume(node)

    def resume(self, node: int) -> None:
        if self._is_poisson:
            self.schedule(self.state.now + self.draw_gap(), BEGIN, node)
        else:
            self.ready[node] = None

    def draw_gap(self) -> float:
        """Draw how long a node waits before it begins its next step."""
        return -math.log(1 - self._rng.random()) if self._is_poisson else 0

    def _take_arrived(self, node: int) -> list[Packet]:
        """Take the packets that have arrived out of the node's mail, in the order of arrival and sending."""
        mail, now = self._mail[node], self.state.now
        mail.sort(key=_ARRIVAL)  # packets that arrive together stay in the order of their sending
        if not mail or mail[-1][0] <= now:
            self._mail[node] = []
            return mail
        count = bisect(mail, now, key=_ARRIVAL)
        arrived = mail[:count]
        del mail[:count]
        return arrived

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        return self._take_arrived(node), 0 if self._is_poisson else SHORTEST_STEP + self._rng.random()

    def mailbox(self, node: int, whole: bool = False) -> list[Packet]:
        return self._mail[node]

    def node_went_down(self, node: int) -> None:
        super().node_went_down(node)
        if not self.state.statuses[node].receives:
            self._take_arrived(node)  # unread mail goes down with the node
