"""What all synchronizers share: starting the nodes, and applying the timeline's events to the run."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, assert_never

from sccagents.agents.network import Network
from sccagents.agents.run_state import RunState, StepBatch
from sccagents.agents.settling import Settling
from sccagents.agents.task_pool import TaskPool
from sccagents.protocols.interface import Message
from sccagents.timeline.clock import Ending
from sccagents.timeline.events import (
    AddLink,
    Corrupt,
    Crash,
    Cut,
    Drop,
    Event,
    Join,
    Leave,
    Mend,
    RemoveLink,
    Restart,
    SetValue,
)
from sccagents.timeline.timeline import Timeline


class Parts(NamedTuple):
    """The parts of the engine that a synchronizer works with."""

    network: Network
    pool: TaskPool
    state: RunState
    settling: Settling


class MessageInFlight(NamedTuple):
    """A message that has been sent, and has yet to arrive."""

    sender: int
    receiver: int
    sent_in: int
    """The sender's round."""
    message: Message
    will_be_lost: bool = False
    """Whether a cut or a drop is going to stop it. Without the barrier, such a message is lost already."""


class Synchronizer(ABC):
    """A synchronizer releases the nodes' steps, applies the events, and says when the run has ended."""

    def __init__(self, parts: Parts) -> None:
        self.network = parts.network
        self.pool = parts.pool
        self.state = parts.state
        self.settling = parts.settling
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
    def batches(self, time: int) -> Iterator[StepBatch]:
        """Release the steps of one round or tick. Each batch is in the run state before this goes on."""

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
            if sender in self.state.down or (k == 0 and self.timeline.is_down(self.network.names[sender], 0)):
                continue
            for envelope, receivers in self.network.envelopes(sender, self.state.outboxes[sender]):
                if envelope:
                    _, message = envelope
                    yield from (MessageInFlight(sender, receiver, k, message) for receiver in receivers)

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

    def start_all(self) -> StepBatch:
        """Release round 0. A node that is crashed from the start has a starting state, but never sends it."""
        self.apply_changes()
        present = [node for node in self.network.hosted if node not in self.state.absent]
        for node in present:
            self.pool.start(node)
        for event in self.timeline.faults_at(0):
            if isinstance(event, Corrupt) and not self.timeline.is_down(event.node, 0):
                self.pool.corrupt_next_step(self.network.index[event.node], event)
        return StepBatch(0, present, after_event=True)

    def apply_changes(self) -> list[int]:
        """Apply the changes of the present time. Give the nodes that have joined, and are to start."""
        events = self.timeline.graph.events_at(self.time)
        if not events:
            return []
        self.network.changed_at = self.time
        self.state.note_change()
        for event in events:
            self.apply_event(event)
        joined = {self.network.index[event.node] for event in events if isinstance(event, Join)}
        return sorted(joined - self.state.down)

    def apply_event(self, event: Event) -> None:
        """Apply one event to the run. This is the one place where the engine tells the kinds apart."""
        match event:
            case Crash() | Leave():
                node = self.network.index[event.node]
                self.state.take_down(node, self.next_round(node), event)
                self.pool.cancel_corruptions(node)
                self.node_went_down(node)
            case Restart() | Join():
                node = self.network.index[event.node]
                self.state.bring_up(node, self.next_round(node), event)
            case Corrupt():
                node = self.network.index[event.node]
                if self.time > 0 and self.state.is_live(node):  # `start_all` has seen to those of time 0
                    self.pool.corrupt_next_step(node, event)
            case SetValue() | AddLink() | RemoveLink():
                self.network.apply_change(event)
            case Cut() | Mend() | Drop():
                pass  # the links ask the timeline about each message as it is sent
            case _:
                assert_never(event)

    def node_went_down(self, node: int) -> None:  # noqa: B027 (the barrier keeps nothing for a node)
        """Forget whatever a node that has crashed or left had under way."""
