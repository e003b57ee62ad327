"""The synchronizer `neighbours`: a node steps when it has that round's token from each in-neighbour.

Nothing global decides a step. Only the observer looks further, to notice a stall.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sccagents.agents.copying import engine_part
from sccagents.agents.run_state import Packet, make_posting
from sccagents.agents.synchronizers.base import Parts
from sccagents.agents.synchronizers.clocked import BEGIN, Clocked
from sccagents.timeline.events import ChangeEvent, RemoveLink


@engine_part
class Token(NamedTuple):
    """What a node tells one out-neighbour of one round. It arrives even if its messages are lost."""

    packets: list[Packet]
    """The copies of the messages that arrive. There are none for silence, or for a lost message."""
    arrives: float
    is_last: bool
    """Whether the token also says that no more will follow."""


class Neighbours(Clocked):
    """Each step takes one tick, and reads one token from each in-neighbour that is still sending."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        index = self.network.index
        self._tokens: list[dict[int, deque[Token]]] = [{} for _ in self.all_nodes]
        """For each node, the unread tokens of each in-neighbour that it waits for, oldest first."""
        for tail, head in self.timeline.graph.at(0).edges():
            self._tokens[index[head]][index[tail]] = deque()
        self._missing = list(map(len, self._tokens))
        """For each node, the number of those in-neighbours from which it has no unread token."""
        self._idle: set[int] = set()
        """The nodes whose next step is not scheduled yet."""

    def send(self, node: int) -> None:
        state, links = self.state, self.network.links
        k, now = state.rounds[node], state.now
        is_last = node in state.halted
        tokens: dict[int, Token] = {}
        for envelope, receivers, nth in self.network.outgoing(node, state.outboxes[node], k):
            for receiver in receivers:
                packets = []
                if envelope:
                    posting = make_posting((links.sent, k, node, envelope, nth))
                    _, message = envelope
                    reached, arrivals, token_arrives = links.carry(node, (receiver,), message, k, nth, now)
                    for _, arrives in zip(reached, arrivals):  # noqa: B905 (a keyword doubles its cost)
                        packets.append((arrives, posting, receiver))
                else:
                    token_arrives = now + links.draw_delay(node, receiver)
                if nth > 1:  # a token is complete when the last of its messages has arrived
                    packets = tokens[receiver].packets + packets
                    token_arrives = max(token_arrives, tokens[receiver].arrives)
                tokens[receiver] = Token(packets, token_arrives, is_last)
        for receiver, token in tokens.items():
            if state.is_live(receiver):
                self._post(node, receiver, token)
        if is_last:
            return
        self._idle.add(node)
        # A node that waits for no one and has nothing new to say would run far ahead of those who must read
        # it all. So it pauses for as long as a token can take.
        pauses = not (state.changed or self.network.nodes[node].in_neighbours)
        self._begin_when_ready(node, self.longest_delay if pauses else 0)
        self._find_stalls([node])

    def _post(self, sender: int, receiver: int, token: Token) -> None:
        """A new link is waited for from its first token on. Sooner, two nodes could wait for each other."""
        by_sender = self._tokens[receiver]
        if sender not in by_sender:
            by_sender[sender] = deque([token])
            self._tokens[receiver] = dict(sorted(by_sender.items()))
            return
        by_sender[sender].append(token)
        if len(by_sender[sender]) == 1:
            self._missing[receiver] -= 1
            self._begin_when_ready(receiver)

    def _begin_when_ready(self, node: int, pause: int = 0) -> None:
        """Schedule an idle node's next step, if all the tokens for it are on their way."""
        if node in self._idle and not self._missing[node]:
            self._idle.remove(node)
            arrivals = [tokens[0].arrives for tokens in self._tokens[node].values()]
            self.schedule(max([self.state.now + pause, *arrivals]), BEGIN, node)

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        packets: list[Packet] = []
        for sender, tokens in list(self._tokens[node].items()):
            if tokens[0].arrives > self.state.now:  # its link came after this step was scheduled
                continue
            token = tokens.popleft()
            packets += token.packets
            if not tokens and token.is_last:
                del self._tokens[node][sender]
            elif not tokens:
                self._missing[node] += 1
        return packets, 1

    def mailbox(self, node: int, whole: bool = False) -> Iterable[Packet]:
        for tokens in self._tokens[node].values():
            for token in tokens:
                yield from token.packets
                if token.packets and not whole:
                    break

    def node_went_down(self, node: int) -> None:
        super().node_went_down(node)
        self._idle.discard(node)
        if node not in self.state.halted:
            self.silenced.add(node)
            self._find_stalls(self.network.successors[node])

    def links_changed(self, events: Sequence[ChangeEvent]) -> None:
        index = self.network.index
        for event in events:
            if isinstance(event, RemoveLink):
                self._stop_waiting(index[event.head], index[event.tail])
        if self.silenced:
            self.state.forget_stalls()
            self.silenced = self.state.down - self.state.halted.keys()
            self._find_stalls(self.all_nodes)

    def _stop_waiting(self, node: int, sender: int) -> None:
        """The node still reads the tokens that the sender has sent, and then waits for no more."""
        tokens = self._tokens[node].get(sender)
        if tokens:
            tokens[-1] = tokens[-1]._replace(is_last=True)
        elif tokens is not None:
            del self._tokens[node][sender]
            self._missing[node] -= 1
            self._begin_when_ready(node)

    def _find_stalls(self, nodes: Iterable[int]) -> None:
        """Find which of these nodes wait for a silenced one. Each is then silenced in its turn."""
        suspects = list(nodes) if self.silenced else []
        while suspects:
            node = suspects.pop()
            by_sender = self._tokens[node]
            awaited = [sender for sender in by_sender if not by_sender[sender] and sender in self.silenced]
            if node in self._idle and awaited:
                self.state.note_stall(node, awaited)
                if node not in self.silenced:
                    self.silenced.add(node)
                    suspects += self.network.successors[node]

    def will_deadlock(self) -> bool:
        return any(
            self.state.is_live(receiver) and receiver not in self.silenced and node in self._tokens[receiver]
            for node in self.silenced
            for receiver in self.network.successors[node]
        )
