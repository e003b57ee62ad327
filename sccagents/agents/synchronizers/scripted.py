"""The synchronizer `none` under a scenario's `schedule`: one given step a tick, and then the clocks."""

from collections import defaultdict

from sccagents.agents.run_state import Packet, Posting
from sccagents.agents.synchronizers.base import Parts
from sccagents.agents.synchronizers.clocked import BEGIN
from sccagents.agents.synchronizers.free_running import FreeRunning
from sccagents.errors import quoted
from sccagents.timeline.schedule import MessageName

_STEP_TAKES = 0.5


class Scripted(FreeRunning):
    """A step that cannot be taken as written is taken as far as it can be, and `schedule_mismatch` says so.

    So a counterexample still runs once its protocol is mended, or a link in it is cut.
    """

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._free_from = len(self.timeline.schedule) + 1
        """The first tick after the schedule."""
        self._needed_at: defaultdict[tuple[str, MessageName], list[float]] = defaultdict(list)
        """For a receiver and a message, when each copy that the schedule reads must arrive."""
        for tick, entry in enumerate(self.timeline.schedule, 1):
            for message in entry.messages():
                self._needed_at[entry.step, message].append(tick - _STEP_TAKES)

    def last_event_time(self) -> int:
        return max(super().last_event_time(), self._free_from)

    def is_novel(self, time: int) -> bool:
        return time == self._free_from or super().is_novel(time)

    def horizon(self) -> float:
        """A message that the schedule does not read is on its way until the schedule ends."""
        return max(super().horizon(), self._free_from + 1)

    async def advance(self, time: int) -> None:
        if time == self._free_from:
            for node in filter(self.state.is_live, self.all_nodes):
                self.schedule(time + self.draw_gap(), BEGIN, node)
        elif 0 < time < self._free_from:
            name = self.timeline.schedule[time - 1].step
            node = self.network.index[name]
            if self.state.is_live(node):
                self.schedule(time - _STEP_TAKES, BEGIN, node)
            else:
                self._note_mismatch(time, f"node {quoted(name)} takes no more steps")
        await super().advance(time)

    def resume(self, node: int) -> None:
        if self.state.now >= self._free_from:
            super().resume(node)

    def send(self, node: int) -> None:
        now = self.state.now
        if now >= self._free_from:
            super().send(node)
            return
        links = self.network.links
        k = self.state.rounds[node]
        for envelope, receivers, nth in self.network.outgoing(node, self.state.outboxes[node], k):
            if envelope is None:
                continue
            sender_name, message = envelope
            for receiver in receivers:
                needed_at = self._needed_at.get(
                    (self.network.names[receiver], MessageName(sender_name, k, nth)), ()
                )
                times = [time for time in needed_at if time > now] or [self._free_from]
                posting = Posting(links.sent, k, node, envelope, nth)
                for arrives in links.carry_as_scheduled(node, receiver, message, k, nth, now, times):
                    self._mail[receiver].append((arrives, posting, receiver))

    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        if self.state.now >= self._free_from:
            return super().take_mail(node)
        tick = int(self.state.now) + 1
        arrived = {}
        for packet in self._take_arrived(node):
            _, posting, _ = packet
            arrived[self._name_of(posting)] = packet
        read = []
        for message in self.timeline.schedule[tick - 1].messages():
            if message in arrived:
                read.append(arrived[message])
            else:
                self._note_mismatch(tick, f"no message {quoted(message)} is there")
        if self.network.plan.network.ordered:
            self._check_order(tick, read, self._mail[node])
        return read, _STEP_TAKES

    def _check_order(self, tick: int, read: list[Packet], left: list[Packet]) -> None:
        """On links that keep order, no message may be read before an older one from the same sender."""
        latest_read: dict[int, float] = {}
        for position, (_, posting, _) in enumerate([*read, *left]):
            if posting.number < latest_read.get(posting.sender, 0):
                overtaken = quoted(self._name_of(posting))
                self._note_mismatch(tick, f"it overtakes {overtaken}, though the links are to keep order")
            if position < len(read):
                latest_read[posting.sender] = posting.number

    def _name_of(self, posting: Posting) -> MessageName:
        return MessageName(self.network.names[posting.sender], posting.sent_in, posting.nth)

    def _note_mismatch(self, tick: int, cause: str) -> None:
        if self.schedule_mismatch is None:
            self.schedule_mismatch = f"Step {tick:,} of the schedule does not fit this run: {cause}."
