"""The synchronizer `barrier`: a round ends when all its messages have arrived or been lost."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from sccagents.agents.network import Envelope
from sccagents.agents.run_state import Packet, StepBatch, make_posting
from sccagents.agents.synchronizers.base import MessageInFlight, Parts, Returned, Synchronizer
from sccagents.guards.guarded import Mail
from sccagents.protocols.interface import publish
from sccagents.timeline.clock import Ending

_Sending = tuple[int, Envelope, int, Sequence[int], Iterable[float]]
"""A sender, an envelope, its `nth`, the receivers that get it, and when each does. A round has many."""


class _Post(NamedTuple):
    """All the messages of one round."""

    mail: list[Mail]
    """Each node's mail, in the order of its senders."""
    sendings: list[_Sending]
    """This is empty if the links are plain, since then no observer asks what was read."""
    last_arrival: float


class _PacketsRead:
    """The messages that a round read, as packets. They are made only if an observer asks for them."""

    def __init__(self, sendings: list[_Sending], sent_in: int, readers: Sequence[int]) -> None:
        self._sendings = sendings
        self._sent_in = sent_in
        self._readers = readers

    def __iter__(self) -> Iterator[Packet]:
        readers = set(self._readers)
        for sender, envelope, nth, reached, arrivals in self._sendings:
            # Under the barrier every message is up to date, which is what the infinite number says.
            posting = make_posting((math.inf, self._sent_in, sender, envelope, nth))
            for receiver, arrives in zip(reached, arrivals):  # noqa: B905 (a keyword doubles its cost)
                if receiver in readers:
                    yield arrives, posting, receiver


class Barrier(Synchronizer):
    """All live nodes take each round together, as one batch."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.senders: Sequence[int] = ()
        """The nodes that took the latest round and are not down, so that their outboxes are to be posted."""

    async def advance(self, time: int) -> None:
        self.time = time
        batch = await (self.take_round() if time else self.take_round_0())
        self.record(batch)
        down = self.state.down
        self.senders = sorted(set(batch.nodes) - down if down else batch.nodes)
        self.check_termination()

    async def take_round(self) -> StepBatch:
        """Take one round, which has four steps."""
        post = self.deliver()
        returned = self.apply_events()
        batch = self.release(post, returned)
        await self.wait()
        return batch

    async def take_round_0(self) -> StepBatch:
        """In round 0 there is nothing to deliver, and each node takes its starting state."""
        batch = self.start_all()
        self.apply_all(self.timeline.faults_at(0))
        await self.wait()
        return batch

    def deliver(self) -> _Post:
        """Step 1: publish the board, and have the links carry what the last round sent."""
        board_field = self.network.plan.protocol.board_field
        if self.network.board and board_field:
            publish(self.network.board, self.board_values(board_field))
        post = self._post(self.time - 1)
        self.state.advance_to(post.last_arrival + 1)
        return post

    def apply_events(self) -> Returned:
        """Step 2: apply this round's changes, and then its faults."""
        by_changes = self.apply_changes()  # a node that crashes as it joins has a starting state too
        faults = self.timeline.faults_at(self.time)
        if not faults:
            return by_changes
        by_faults = self.apply_all(faults)
        return Returned(sorted({*by_changes.starting, *by_faults.starting}), by_faults.resuming)

    def release(self, post: _Post, returned: Returned) -> StepBatch:
        """Step 3: put each node's mail in its inbox, which wakes its task."""
        k = self.time
        stepping = self.live_nodes()
        if self.state.down or any(returned):
            stepping = sorted({*stepping, *returned.resuming}.difference(self.state.down, returned.starting))
        release, mail = self.pool.release, post.mail
        for node in stepping:
            release(node, mail[node])
        for node in returned.starting:
            self.pool.start(node)
        read = _PacketsRead(post.sendings, k - 1, stepping)
        return StepBatch(k, [*stepping, *returned.starting], read, after_event=self.timeline.has_news(k))

    async def wait(self) -> None:
        """Step 4: wait until every node that was released has stepped. No node gets further before that."""
        await self.pool.counter.wait()

    def _post(self, k: int) -> _Post:
        """Hand the outboxes of round k to the links."""
        outgoing, carry, outboxes = self.network.outgoing, self.network.links.carry, self.state.outboxes
        mail: list[Mail] = [[] for _ in outboxes]
        sendings: list[_Sending] = []
        keeps_sendings = not self.network.links.are_plain
        now = last_arrival = self.state.now
        for sender in self.all_senders():
            for envelope, receivers, nth in outgoing(sender, outboxes[sender], k):
                if envelope:
                    _, message = envelope
                    reached, arrivals, last = carry(sender, receivers, message, k, nth, now)
                    for receiver in reached:
                        mail[receiver].append(envelope)
                    if keeps_sendings:
                        sendings.append((sender, envelope, nth, reached, arrivals))
                    if last > last_arrival:
                        last_arrival = last
        return _Post(mail, sendings, last_arrival)

    def next_round(self, node: int) -> int:
        return self.time

    def live_nodes(self) -> Sequence[int]:
        """Give the nodes that will take the next round, unless an event stops them."""
        halted = self.state.halted
        return [node for node in self.senders if node not in halted] if halted else self.senders

    def check_termination(self) -> None:
        """Decide whether the run ends with the latest round."""
        self.ending = Ending.RUNNING
        stop_field = self.network.plan.protocol.stop_field
        all_halted = not self.live_nodes()
        would_end = all_halted or (self.time and stop_field and self.all_would_stop(stop_field))
        if would_end and not self.timeline.statuses.awaits_return(self.time):
            if all_halted:
                self.flush_outboxes()
            self.ending = Ending.HALTED
            return
        if self.time >= self.timeline.last_event_time and self.settling.try_to_settle(lambda node: ()):
            self.ending = Ending.SETTLED
            return
        self.settling.update_limit(self.time)
        if self.time >= self.settling.limit:
            self.ending = Ending.LIMIT

    def horizon(self) -> float:
        """A run that has halted has posted its last messages, and has found that no node is to return."""
        return math.inf if self.ending is Ending.HALTED else self.time

    def replan(self) -> None:
        if self.timeline.last_event_time > self.time and self.ending is not Ending.HALTED:
            self.settling.start_over()
            self.check_termination()

    def in_flight(self) -> Iterator[MessageInFlight]:
        for sender in self.senders:
            for envelope, receivers, nth in self.network.envelopes(sender, self.state.outboxes[sender]):
                if envelope is None:
                    continue
                _, message = envelope
                for receiver in receivers:
                    will_be_lost = self.network.links.will_stop(sender, receiver, self.time, nth)
                    yield MessageInFlight(sender, receiver, self.time, nth, message, will_be_lost)

    # On a cluster, the next four methods reach beyond this process.

    def all_senders(self) -> Sequence[int]:
        """Give the nodes whose outboxes are posted here."""
        return self.senders

    def board_values(self, field: str) -> Sequence[Hashable]:
        """Give the field's value at every node."""
        return [getattr(state, field, None) for state in self.state.states]

    def all_would_stop(self, field: str) -> bool:
        """Say whether the field is true at every live node."""
        return all(getattr(self.state.states[node], field) for node in self.live_nodes())

    def flush_outboxes(self) -> None:
        """Post what the last nodes sent in the step in which they halted."""
        self._post(self.time)
