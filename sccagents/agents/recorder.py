"""The recorder writes the trace as the run goes."""

from collections import defaultdict
from typing import NamedTuple

from sccagents.agents.copying import engine_part
from sccagents.agents.network import Network
from sccagents.agents.noise import float_fields
from sccagents.agents.run_state import NOT_STARTED, Observer, PreviousStates, RunState, StepBatch
from sccagents.protocols.interface import Excerpt, Message
from sccagents.protocols.reactive import Reactive
from sccagents.results.cells import message_text, precision, shown, shown_fields
from sccagents.results.trace import CLASS, Bookmark, Delivery, Fate, Row, Trace, TraceTooLarge, row_of
from sccagents.scenario.plan import Plan

_PacketKey = tuple[float, int, int, int]
"""A packet's time of arrival, its sender's round, its sender and its receiver."""


@engine_part
class _Described(NamedTuple):
    """The latest message that was sent, with its text. A broadcast is put into words only once."""

    message: Message = NOT_STARTED
    sender: int = 0
    k: int = 0
    content: str | None = None
    noisy: dict[str, float] | None = None
    fields: Row | tuple[str, ...] | None = None


class Recorder(Observer):
    """Unless the trace is `required`, one that grows too large is dropped, and the run goes on."""

    def __init__(self, network: Network, state: RunState, required: bool) -> None:
        self._network = network
        self._state = state
        self._required = required
        self.trace: Trace | None = Trace(network.names, network.plan.declared.tolerance)
        self._in_flight: dict[int, float] = {}
        """When each delivery arrives that the trace still shows as in flight, by its position there."""
        self._unread: defaultdict[_PacketKey, list[int]] = defaultdict(list)
        """The positions of the deliveries that no step has read yet."""
        self._pictured = tuple(network.plan.declared.picture.values())
        self._names_classes = isinstance(network.plan.protocol, Reactive)
        self._has_liars = bool(network.plan.timeline.liars)
        self._described = _Described()
        self._now = 0.0
        self._now_rounded = 0.0
        network.links.witness = self

    def replan(self, plan: Plan) -> None:
        if self.trace is not None:
            self.trace.add_nodes(plan.graph.names)

    def message_sent(
        self,
        sender: int,
        receiver: int,
        k: int,
        nth: int,
        message: Message,
        arrives: float,
        lost: bool,
        again: bool,
    ) -> None:
        """Add one copy of a message to the trace."""
        if self.trace is None:
            return
        described = self._described
        if message is not described.message or sender != described.sender or k != described.k:
            described = self._described = self._describe(sender, k, message)
        now = self._state.now
        if now != self._now:  # rounding is slow, and many messages leave together
            self._now = now
            self._now_rounded = round(now, 3)
        sent = self._now_rounded
        due = sent if arrives == now else round(arrives, 3)
        fate: Fate = "lost" if lost else "in flight"
        position = len(self.trace.deliveries)
        _, _, _, content, noisy, fields = described
        exact = None if sent == now and due == arrives else (now, arrives)
        self.trace.add_delivery(
            Delivery(
                sender, receiver, k, sent, due, fate, again, None, content, noisy, None, fields, exact, nth
            )
        )
        if not lost:
            self._in_flight[position] = arrives
            self._unread[arrives, k, sender, receiver].append(position)

    @property
    def _precision(self) -> float | None:
        return precision(self._network.plan.declared.tolerance, self._network.noise_added)

    def _describe(self, sender: int, k: int, message: Message) -> _Described:
        """Keep a message's fields as words and as data, unless the sender's row shows them already."""
        noisy = float_fields(message) if self._network.noise_added else None
        if not noisy and message is self._state.states[sender]:
            return _Described(message, sender, k)
        if not noisy and isinstance(message, Excerpt) and not (self._has_liars and self._is_lying(sender, k)):
            return _Described(message, sender, k, None, None, shown_fields(type(message)))
        content = message_text(message, self._precision, self._names_classes)
        fields = ({CLASS: type(message).__name__} if self._names_classes else {}) | shown(message)
        return _Described(message, sender, k, content, noisy or None, row_of(fields))

    def _is_lying(self, sender: int, k: int) -> bool:
        """Say whether the sender lies in what it sends now, from its round k."""
        plan = self._network.plan
        time = k if plan.clock.counts_rounds else self._state.now
        return bool(plan.timeline.lies_at(self._network.names[sender], time))

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        trace = self.trace
        if trace is None:
            return
        now = round(self._state.now, 3)
        for node in batch.nodes:
            if node in previous:
                trace.add_state(node, batch.k, now, self._state.states[node], self._pictured)
            else:
                trace.add_row(node, batch.k, now, trace.rows[node][-1])
        read = []
        for arrives, posting, receiver in batch.read:
            for position in self._unread.pop((arrives, posting.sent_in, posting.sender, receiver), ()):
                trace.deliveries[position].read = batch.k
                read.append(position)
        if len(read) > 1 and not self._network.plan.clock.is_synchronized:
            self._keep_order(trace.deliveries, read, now)
        try:
            trace.check_size()
        except TraceTooLarge:
            if self._required:
                raise
            self._drop_trace()

    def _keep_order(self, deliveries: list[Delivery], read: list[int], now: float) -> None:
        """Number the messages of one inbox, unless the schedule or their times tell their order."""
        is_scheduled = now <= len(self._network.plan.timeline.schedule)
        if not is_scheduled and read != sorted(
            read, key=lambda position: (deliveries[position].arrives, position)
        ):
            for place, position in enumerate(read):
                deliveries[position].place = place

    def time_finished(self) -> None:
        if self.trace is not None:
            self.trace.events += self._state.incidents
            self.trace.undone_halts += self._state.undone_halts
        self._state.forget_incidents()

    def _drop_trace(self) -> None:
        self.trace = None
        self._network.links.witness = None
        self._in_flight.clear()
        self._unread.clear()

    def update_trace(self) -> None:
        """Mark the messages that are due by now as delivered."""
        if self.trace is None:
            return
        self.time_finished()  # if a step failed, its round has incidents that the trace lacks
        self.trace.tolerance = self._precision
        state = self._state
        still_in_flight = {}
        for position, arrives in self._in_flight.items():
            if arrives <= state.now:
                self.trace.deliveries[position].fate = "delivered"
            else:
                still_in_flight[position] = arrives
        self._in_flight = still_in_flight

    def bookmark(self) -> Bookmark | None:
        """Bring the trace up to date, and note how far it has grown."""
        self.update_trace()
        if self.trace is None:
            return None
        for key in list(self._unread):
            arrives, _, _, receiver = key
            if arrives <= self._state.now and not self._state.is_live(receiver):
                del self._unread[key]  # it will never be read
        unread = [position for positions in self._unread.values() for position in positions]
        return self.trace.bookmark({*self._in_flight, *unread})
