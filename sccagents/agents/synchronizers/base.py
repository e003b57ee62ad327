"""What all synchronizers share: starting the nodes, applying events, and recording the steps."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple, assert_never

from sccagents.agents.copying import engine_part
from sccagents.agents.network import Network
from sccagents.agents.run_state import Observers, RunState, StepBatch
from sccagents.agents.settling import Settling
from sccagents.agents.task_pool import TaskPool
from sccagents.protocols.interface import Message
from sccagents.timeline.clock import Ending
from sccagents.timeline.events import (
    AddLink,
    Corrupt,
    Cut,
    Drop,
    Event,
    Lie,
    Mend,
    Recant,
    RemoveLink,
    SetValue,
    StatusEvent,
)
from sccagents.timeline.status import RETURNS
from sccagents.timeline.timeline import Timeline


class Parts(NamedTuple):
    """The parts of the engine that a synchronizer works with."""

    network: Network
    pool: TaskPool
    state: RunState
    settling: Settling
    observers: Observers


class Returned(NamedTuple):
    """The nodes that some events have brought back, each list in the order of the nodes."""

    starting: Sequence[int] = ()
    """These begin from their starting state."""
    resuming: Sequence[int] = ()
    """These go on from the state that they had."""


NOBODY = Returned()


class MessageInFlight(NamedTuple):
    """A message that has been sent, and has yet to arrive."""

    sender: int
    receiver: int
    sent_in: int
    """The sender's round."""
    nth: int
    message: Message
    will_be_lost: bool = False
    """Whether a cut or a drop is going to stop it. Without the barrier, such a message is lost already."""


@engine_part
class Synchronizer(ABC):
    """A synchronizer releases the nodes' steps, applies the events, and says when the run has ended."""

    def __init__(self, parts: Parts) -> None:
        self.network = parts.network
        self.pool = parts.pool
        self.state = parts.state
        self.settling = parts.settling
        self._observers = parts.observers
        self.time = -1
        """The latest round or tick that has begun."""
        self.ending = Ending.RUNNING
        self.schedule_mismatch: str | None = None
        """The first way in which the run did not follow its scenario's schedule, in words."""

    @property
    def timeline(self) -> Timeline:
        return self.network.plan.timeline

    @property
    def all_nodes(self) -> range:
        return range(len(self.network.names))

    @abstractmethod
    async def advance(self, time: int) -> None:
        """Take one round or tick: release its steps, wait for them, and record them."""

    @abstractmethod
    def in_flight(self) -> Iterable[MessageInFlight]:
        """Give the messages that have yet to arrive."""

    def unread(self, stepped: Sequence[int] = ()) -> Iterable[MessageInFlight]:
        """Give the messages that no step has read yet. Nodes that have just `stepped` have yet to post."""
        return self.about_to_post(stepped) if stepped else self.in_flight()

    def about_to_post(self, stepped: Sequence[int]) -> Iterable[MessageInFlight]:
        """Give the messages in the outboxes of these nodes. One that is down from the start sends none."""
        for sender in stepped:
            k = self.state.rounds[sender]
            is_down_at_start = k == 0 and not self.timeline.statuses.at(self.network.names[sender], 0).steps
            if sender in self.state.down or is_down_at_start:
                continue
            for envelope, receivers, nth in self.network.envelopes(sender, self.state.outboxes[sender]):
                if envelope:
                    _, message = envelope
                    yield from (MessageInFlight(sender, receiver, k, nth, message) for receiver in receivers)

    @abstractmethod
    def next_round(self, node: int) -> int:
        """Give the node's round in which an event of the present time first shows."""

    @abstractmethod
    def horizon(self) -> float:
        """Give the latest time whose events have had a say in the run so far."""

    @abstractmethod
    def replan(self) -> None:
        """Follow the network to a plan whose events differ only beyond the horizon."""

    def rounds_done(self) -> int:
        """Give the last round that no node will still take."""
        return max(self.state.rounds)

    def record(self, batch: StepBatch) -> None:
        """Put a batch of steps that have been taken into the run state, and tell the observers."""
        previous = self.pool.collect(batch, self.state)
        for observer in self._observers.all if self.state.changed else self._observers.of_every_batch:
            observer.steps_finished(batch, previous)

    def start_all(self) -> StepBatch:
        """Release round 0. A node that is crashed from the start has a starting state, but never sends it."""
        self.apply_changes()
        present = [node for node in self.network.hosted if self.state.statuses[node].is_present]
        for node in present:
            self.pool.start(node)
        for event in self.timeline.faults_at(0):
            if isinstance(event, Corrupt) and self.timeline.statuses.at(event.node, 0).steps:
                self.pool.corrupt_next_step(self.network.index[event.node], event)
        return StepBatch(0, present, after_event=True)

    def apply_changes(self) -> Returned:
        """Apply the changes of the present time."""
        events = self.timeline.graph.events_at(self.time)
        if not events:
            return NOBODY
        self.network.changed_at = self.time
        self.state.note_change()
        return self.apply_all(events)

    def apply_all(self, events: Iterable[Event]) -> Returned:
        """Apply some events in their order. Give the nodes that they bring back, and leave up."""
        is_fresh: dict[int, bool] = {}
        for event in events:
            self._apply(event, is_fresh)
        back = [node for node in sorted(is_fresh) if self.state.is_active(node)]
        starting = [node for node in back if is_fresh[node]]
        resuming = [node for node in back if not is_fresh[node]]
        for node in resuming:
            self.pool.take_back_step(node, self.state.states[node])
        return Returned(starting, resuming)

    def _apply(self, event: Event, is_fresh: dict[int, bool]) -> None:
        """Apply one event to the run. This is the one place where the engine tells the kinds apart.

        If the event brings a node back, `is_fresh` gets to know whether that node starts afresh.
        """
        match event:
            case StatusEvent():
                node = self.network.index[event.node]
                was_down = node in self.state.down
                status = self.state.apply(node, self.next_round(node), event)
                if was_down and status.steps:
                    is_fresh[node] = status.is_fresh
                elif status.may_return and event.kind not in RETURNS:
                    self.pool.cancel_corruptions(node)
                    self.node_went_down(node)
            case Corrupt():
                node = self.network.index[event.node]
                if self.time > 0 and self.state.is_live(node):  # `start_all` has seen to those of time 0
                    self.pool.corrupt_next_step(node, event)
            case SetValue() | AddLink() | RemoveLink():
                self.network.apply_change(event)
            case Cut() | Mend() | Drop():
                pass  # the links ask the timeline about each message as it is sent
            case Lie() | Recant():
                pass  # the task pool asks the timeline about each outbox that it collects
            case _:
                assert_never(event)

    def node_went_down(self, node: int) -> None:  # noqa: B027 (the barrier keeps nothing for a node)
        """Forget whatever a node that has gone down had under way."""
