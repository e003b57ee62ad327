"""The synchronizer `none`: each node steps on its own seeded clock with whatever has arrived."""

import heapq
import random

from sccagents.agents.clocks import Clocked, Kind
from sccagents.agents.links import Packet
from sccagents.agents.world import World


class FreeRunning(Clocked):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._clock = random.Random(f"{world.setup.seed} clocks")
        self._mail: list[list[Packet]] = [[] for _ in world.agents]

    def send(self, node: int) -> None:
        world = self.world
        for receiver, message, content in world.outgoing(node):
            self.quiet.sent(node, receiver, message is not None)
            if message is not None:
                packets, _ = world.links.carry(
                    node, receiver, message, content, world.rounds[node], world.time, self.stamp
                )
                for packet in packets:
                    heapq.heappush(self._mail[receiver], packet)
                if receiver in world.halted:
                    self._arrived(receiver)
        if world.live(node):
            self.schedule(world.time, Kind.BEGIN, node)

    def _arrived(self, node: int) -> list[Packet]:
        mail, packets = self._mail[node], []
        while mail and mail[0].arrives <= self.world.time:
            packets.append(heapq.heappop(mail))
        return packets

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        return self._arrived(node), 0.5 + self._clock.random()

    def mailbox(self, node: int) -> list[Packet]:
        return self._mail[node]

    def crashed(self, node: int) -> None:
        self._arrived(node)  # unread mail goes down with the node
