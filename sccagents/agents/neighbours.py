"""The synchronizer `neighbours`: a node steps when it has that round's word from each in-neighbour.

A word is a message, or silence, or either of them with the news that the sender has halted.
Nothing global decides a step. Only the observer looks further, to notice a stall.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from sccagents.agents.clocks import Clocked, Kind
from sccagents.agents.links import Packet
from sccagents.agents.world import World


class Word(NamedTuple):
    packets: list[Packet]
    arrives: float
    last: bool


class Neighbours(Clocked):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._words: list[dict[int, deque[Word]]] = [
            {sender: deque() for sender in senders} for senders in world.setup.graph.predecessors
        ]
        """For each node, the unread words of each in-neighbour that it still waits for, oldest first."""
        self._missing = list(map(len, self._words))
        self._idle: set[int] = set()
        self._mute: set[int] = set()
        """Those who will never send again and never said so: the crashed, and the stalled."""

    def send(self, node: int) -> None:
        world = self.world
        for receiver, message, content in world.outgoing(node):
            self.quiet.sent(node, receiver, message is not None)
            packets, arrives = (
                ([], world.time + world.links.delay())
                if message is None
                else world.links.carry(
                    node, receiver, message, content, world.rounds[node], world.time, self.stamp
                )
            )
            if world.live(receiver):
                words = self._words[receiver][node]
                words.append(Word(packets, arrives, last=node in world.halted))
                if len(words) == 1:
                    self._missing[receiver] -= 1
                    self._begin_when_ready(receiver)
        if world.live(node):
            self._idle.add(node)
            self._begin_when_ready(node)
            self._find_stalls([node])

    def _begin_when_ready(self, node: int) -> None:
        if node in self._idle and not self._missing[node]:
            self._idle.remove(node)
            ready = max([self.world.time] + [words[0].arrives for words in self._words[node].values()])
            self.schedule(ready, Kind.BEGIN, node)

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        packets: list[Packet] = []
        for sender, words in list(self._words[node].items()):
            word = words.popleft()
            packets += word.packets
            if word.last:
                del self._words[node][sender]
            elif not words:
                self._missing[node] += 1
        return packets, 1

    def mailbox(self, node: int) -> Iterable[Packet]:
        # A node with no in-neighbour runs far ahead, so each link's oldest packet stands for its backlog.
        for words in self._words[node].values():
            yield from next((word.packets for word in words if word.packets), ())

    def crashed(self, node: int) -> None:
        self._idle.discard(node)
        if node not in self.world.halted:
            self._mute.add(node)
            self._find_stalls(self.world.setup.graph.successors[node])

    def _find_stalls(self, suspects: list[int]) -> None:
        suspects = list(suspects) if self._mute else []
        while suspects:
            node = suspects.pop()
            awaited = [
                sender for sender, words in self._words[node].items() if not words and sender in self._mute
            ]
            if node in self._idle and awaited:
                self.world.waiting[node] = awaited
                if node not in self._mute:
                    self._mute.add(node)
                    suspects += self.world.setup.graph.successors[node]

    def doomed(self) -> bool:
        successors = self.world.setup.graph.successors
        return any(
            self.world.live(receiver) and receiver not in self._mute
            for node in self._mute
            for receiver in successors[node]
        )
