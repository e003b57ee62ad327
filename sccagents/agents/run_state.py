"""The run state is what has happened so far. Without the barrier, an agent may be a step ahead of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sccagents.agents.agent import Agent
from sccagents.agents.copying import engine_part
from sccagents.agents.network import Envelope
from sccagents.guards.isolation import same
from sccagents.protocols.interface import Message, Outbox
from sccagents.results.trace import Halt, Incident
from sccagents.scenario.plan import Plan
from sccagents.timeline.events import NodeEvent, StatusEvent
from sccagents.timeline.status import END_OF_STALL, HALT, RETURNS, STALL, Status, status_after

NOT_STARTED = Message()
"""This stands for the state of a node that has yet to join."""

PreviousStates = dict[int, Message]
"""The old state of each node whose step gave a new state object. The two may still be equal."""


@engine_part
class Posting(NamedTuple):
    """One envelope, as it was handed to the links. Postings sort in the order of sending."""

    number: float
    """The number of messages that were sent before."""
    sent_in: int
    """The sender's round."""
    sender: int
    envelope: Envelope
    nth: int
    """Its place among the messages that this round of the sender's put on the link, from 1."""


make_posting: Callable[[tuple[float, int, int, Envelope, int]], Posting] = partial(tuple.__new__, Posting)
"""Hot loops make postings with this, from a tuple of the fields, in a third of the time of `Posting(...)`."""

Packet = tuple[float, Posting, int]
"""One copy of a posting, always unpacked as `arrives, posting, receiver`. Packets sort by arrival.

There is one for every message on every link, and a named type here slows a run with no barrier by a fifth.
"""


@dataclass(slots=True)
class StepBatch:
    """Steps that finish together, as round k of their nodes. A batch with no nodes only marks an event."""

    k: int = 0
    nodes: Sequence[int] = ()
    read: Iterable[Packet] = ()
    after_event: bool = False
    """Whether a fault or a new change came with these steps, or the run began with them."""


@engine_part
class RunState:
    """Each node's state, outbox, round and status.

    Nodes are positions in the names of the plan's graph. Only the methods of this class change the fields.
    """

    def __init__(self, plan: Plan) -> None:
        self.now = 0.0
        """The virtual time, in ticks."""
        self.states: list[Message] = []
        self.outboxes: list[Outbox] = []
        self.rounds: list[int] = []
        self.changed = False
        """Whether the latest batch of steps changed any state."""
        self.statuses: list[Status] = []
        """A status changes only in `_follow`, which asks the table of transitions."""
        self.stopped_count = 0
        """How many nodes have a status in which they take no step."""
        self.down: set[int] = set()
        """The nodes that an event has taken down, and that another may bring back."""
        self.halted: dict[int, int] = {}
        """The round in which each node halted. A node keeps its entry until it starts afresh."""
        self.halted_before_change: set[int] = set()
        """The nodes that had halted before the latest change, and so never saw it."""
        self.waiting: dict[int, list[int]] = {}
        """The senders for which each stalled node waits."""
        self.incidents: list[Incident] = []
        """The incidents of the present round or tick."""
        self.undone_halts: list[Halt] = []
        """The halts that a fresh start has undone in the present round or tick."""
        self.add_nodes(plan)

    def add_nodes(self, plan: Plan) -> None:
        """Make room for the plan's nodes that are not known yet."""
        known = len(self.states)
        more = len(plan.graph) - known
        self.states += [NOT_STARTED] * more
        self.outboxes += [None] * more
        self.rounds += [0] * more
        self.statuses += [Status.RUNNING] * more
        for name in plan.timeline.graph.joiners if more else ():
            node = plan.graph.index[name]
            if node >= known:
                self._set_status(node, plan.timeline.statuses.first(name))

    def forget_incidents(self) -> None:
        self.incidents.clear()
        self.undone_halts.clear()

    def advance_to(self, now: float) -> None:
        self.now = now

    def record_steps(self, batch: StepBatch, agents: Mapping[int, Agent]) -> PreviousStates:
        """Take over the outcome of each step of the batch from its agent."""
        states, outboxes, rounds, k = self.states, self.outboxes, self.rounds, batch.k
        previous = {}
        changed = False
        for node in batch.nodes:
            agent = agents[node]
            old = states[node]
            if agent.state is not old:
                previous[node] = old
                states[node] = agent.state
                changed = changed or not same(old, agent.state)
            outboxes[node] = agent.outbox
            rounds[node] = k
            if agent.halted:
                self._note_halt(node, k)
        self.changed = changed
        return previous

    def record_remote_steps(self, batch: StepBatch, halted: Iterable[int], changed: bool) -> None:
        """Note steps that other processes took. Their new states come through `replace_states`, if at all."""
        for node in batch.nodes:
            self.rounds[node] = batch.k
        for node in halted:
            self._note_halt(node, batch.k)
        self.changed = changed

    def replace_states(self, states: Mapping[int, Message]) -> PreviousStates:
        """Take over the states of nodes that live in other processes."""
        previous = {node: self.states[node] for node in states}
        for node, state in states.items():
            self.states[node] = state
        return previous

    def replace_outboxes(self, nodes: Iterable[int], outboxes: Iterable[Outbox]) -> None:
        """Take over the outboxes of nodes that live in other processes."""
        for node, outbox in zip(nodes, outboxes, strict=True):
            self.outboxes[node] = outbox

    # Statuses.

    def _follow(self, node: int, kind: str) -> Status:
        """Give a node the status that follows an event of that kind, and give that status back."""
        status = status_after(self.statuses[node], kind)
        self._set_status(node, status.lasting)
        return status

    def _set_status(self, node: int, status: Status) -> None:
        self.stopped_count += self.statuses[node].steps - status.steps
        self.statuses[node] = status
        if status.may_return:
            self.down.add(node)
        else:
            self.down.discard(node)

    def _note_halt(self, node: int, k: int) -> None:
        self._follow(node, HALT)
        self.halted[node] = k

    def apply(self, node: int, k: int, event: StatusEvent) -> Status:
        """Apply an event that shows in the node's round k, and give the status that follows."""
        status = self._follow(node, event.kind)
        if status is not Status.STALLED:
            self.waiting.pop(node, None)
        if status.is_fresh and node in self.halted:
            self.undone_halts.append(Halt(node, self.halted.pop(node)))
            self.halted_before_change.discard(node)
        stays_down = event.kind in RETURNS and status.may_return
        if not stays_down:
            self.note_incident(node, k, event)
        return status

    def note_incident(self, node: int, k: int, event: NodeEvent) -> None:
        """Note for the trace that an event took effect at a node, in its round k."""
        self.incidents.append(Incident(node, k, round(self.now, 3), event.kind))

    def note_change(self) -> None:
        """Note that the graph or a value has changed, which the halted nodes will never see."""
        self.halted_before_change = set(self.halted)

    def note_stall(self, node: int, awaited: list[int]) -> None:
        """Note that a node waits for senders that will never send again."""
        self._follow(node, STALL)
        self.waiting[node] = awaited

    def forget_stalls(self) -> None:
        for node in self.waiting:
            self._follow(node, END_OF_STALL)
        self.waiting.clear()

    def is_live(self, node: int) -> bool:
        """Say whether the node has neither halted nor gone down."""
        return self.statuses[node].steps or node in self.waiting

    def is_active(self, node: int) -> bool:
        """Say whether the node is live and not stalled, so that it will step again."""
        return self.statuses[node].steps


@engine_part
class Observer:
    """An observer is told of finished steps. No node hears from it."""

    only_changes = False
    """Whether the observer can do without the batches that change no state."""

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        """Look at a batch of steps, which the run state holds already."""

    def time_finished(self) -> None:
        """Look at the run after a whole round, or without the barrier a whole tick."""

    def replan(self, plan: Plan) -> None:
        """Go on under a plan that differs only in what is still to come."""


@engine_part
class Observers:
    """All the observers of a run, in the order in which they are told."""

    def __init__(self) -> None:
        self.all: list[Observer] = []
        self.of_every_batch: list[Observer] = []
        """The observers that are told even of a batch which changes no state."""

    def choose(self, observers: Iterable[Observer | None]) -> None:
        """Tell just these observers from now on."""
        self.all = [observer for observer in observers if observer]
        self.of_every_batch = [observer for observer in self.all if not observer.only_changes]
