"""The synchronizer `neighbours`: a node steps when it has that round's word from each in-neighbour.

A word is a message, or silence, or either of them with the news that no more will follow.
Nothing global decides a step. Only the observer looks further, to notice a stall.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sccagents.agents.clocks import BEGIN, Clocked
from sccagents.agents.ledger import Packet
from sccagents.graphs.evolution import Edit


class Word(NamedTuple):
    packets: list[Packet]
    arrives: float
    last: bool


class Neighbours(Clocked):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        index, start = self.network.index, self.network.plan.evolution.at(0)
        self._words: list[dict[int, deque[Word]]] = [{} for _ in self.everyone]
        """For each node, the unread words of each in-neighbour that it still waits for, oldest first."""
        for tail, head in start.edges():
            self._words[index[head]][index[tail]] = deque()
        self._missing = list(map(len, self._words))
        self._idle: set[int] = set()

    def send(self, node: int) -> None:
        ledger, links = self.ledger, self.network.links
        k, now, last = ledger.rounds[node], ledger.time, node in ledger.halted
        for letter, receivers in self.network.letters(node, ledger.outboxes[node]):
            for receiver in receivers:
                packets: list[Packet] = []
                if letter:
                    number = links.sent
                    reached, arrivals, over = links.carry(node, (receiver,), letter[1], k, now)
                    packets = [
                        (at, number, k, node, to, letter) for to, at in zip(reached, arrivals, strict=False)
                    ]
                else:
                    over = now + links.delay()
                if ledger.live(receiver):
                    self._post(node, receiver, Word(packets, over, last))
        if not last:
            self._idle.add(node)
            # With no one to wait for and nothing new to say, it waits as long as a word can take, or it
            # would run far ahead of those who must read it all.
            idling = not (ledger.changed or self.network.nodes[node].in_neighbours)
            self._begin_when_ready(node, links.conditions.delay[1] if idling else 0)
            self._find_stalls([node])

    def _post(self, sender: int, receiver: int, word: Word) -> None:
        """A new link is waited for from its first word on. Sooner, two nodes could wait for each other."""
        heard = self._words[receiver]
        if sender not in heard:
            self._words[receiver] = dict(sorted((heard | {sender: deque([word])}).items()))
            return
        heard[sender].append(word)
        if len(heard[sender]) == 1:
            self._missing[receiver] -= 1
            self._begin_when_ready(receiver)

    def _begin_when_ready(self, node: int, pause: int = 0) -> None:
        if node in self._idle and not self._missing[node]:
            self._idle.remove(node)
            arrivals = [words[0].arrives for words in self._words[node].values()]
            self.schedule(max([self.ledger.time + pause, *arrivals]), BEGIN, node)

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        packets: list[Packet] = []
        for sender, words in list(self._words[node].items()):
            if words[0].arrives > self.ledger.time:  # its link came after this step was scheduled
                continue
            word = words.popleft()
            packets += word.packets
            if not words and word.last:
                del self._words[node][sender]
            elif not words:
                self._missing[node] += 1
        return packets, 1

    def mailbox(self, node: int, whole: bool = False) -> Iterable[Packet]:
        for words in self._words[node].values():
            for word in words:
                yield from word.packets
                if word.packets and not whole:
                    break

    def went_down(self, node: int) -> None:
        self._idle.discard(node)
        if node not in self.ledger.halted:
            self.mute.add(node)
            self._find_stalls(self.network.successors[node])

    def relinked(self, edits: Sequence[Edit]) -> None:
        index, ledger = self.network.index, self.ledger
        for tail, head in ((index[edit.node], index[edit.head]) for edit in edits if edit.kind == "unlink"):
            if words := self._words[head].get(tail):
                words[-1] = words[-1]._replace(last=True)
            elif words is not None:
                del self._words[head][tail]
                self._missing[head] -= 1
                self._begin_when_ready(head)
        if self.mute:
            ledger.waiting.clear()
            self.mute = ledger.down - ledger.halted.keys()
            self._find_stalls(self.everyone)

    def _find_stalls(self, nodes: Iterable[int]) -> None:
        suspects = list(nodes) if self.mute else []
        while suspects:
            node = suspects.pop()
            awaited = [
                sender for sender, words in self._words[node].items() if not words and sender in self.mute
            ]
            if node in self._idle and awaited:
                self.ledger.waiting[node] = awaited
                if node not in self.mute:
                    self.mute.add(node)
                    suspects += self.network.successors[node]

    def doomed(self) -> bool:
        return any(
            self.ledger.live(receiver) and receiver not in self.mute and node in self._words[receiver]
            for node in self.mute
            for receiver in self.network.successors[node]
        )
