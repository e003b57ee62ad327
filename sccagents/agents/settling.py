"""This module decides when a run whose nodes do not all halt has settled, or has gone on too long.

docs/networks.md states the rules. None of them is looked at until a batch of steps has changed no state.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import chain

from sccagents.agents.convergence import Convergence
from sccagents.agents.copying import engine_part
from sccagents.agents.fixpoint_probe import Probe, can_deliver, chance_decides_mail, meets_any_phase
from sccagents.agents.network import Network, messages_to
from sccagents.agents.noise import float_fields
from sccagents.agents.round_limit import quiet_stretch, round_limit
from sccagents.agents.run_state import Observer, Packet, PreviousStates, RunState, StepBatch
from sccagents.agents.task_pool import TaskPool
from sccagents.guards.isolation import fingerprint
from sccagents.protocols.interface import overrides
from sccagents.results.report import ProofGap
from sccagents.scenario.plan import Plan

Unread = Callable[[int], Iterable[Packet]]
"""This gives the packets that are on their way to a node, or that it has not finished reading."""
Awaited = tuple[int, ...]
"""The nodes of which one must step before it is worth looking again. If it is empty, any step will do."""


class Settling(Observer):
    """This observer keeps the evidence that has gathered since the last fault, change, noise or new state."""

    def __init__(self, network: Network, pool: TaskPool, state: RunState) -> None:
        self.network = network
        self.pool = pool
        self.state = state
        plan = network.plan
        converges = plan.declared.tolerance and not overrides(plan.protocol, "halted")
        self._convergence = Convergence(network, state) if converges else None
        self.first_number = 0
        """The number of the first message that was sent since then. Those before it may be out of date."""
        self.stepped: set[int] = set()
        """The nodes that have stepped since then."""
        self._heard: defaultdict[int, set[int]] = defaultdict(set)
        self._lately_read: list[Iterable[Packet]] = []
        """What `_heard` has yet to take in. Mostly a new state comes first, and makes that needless."""
        self.replaced: PreviousStates = {}
        """The old state of each node whose step has since given an equal one."""
        self.lockstep = _is_lockstep(plan)
        self.limit = 0
        """No run ends at its limit before this round. `update_limit` works the limit out again there."""
        self._proof: _Proof | None = None
        self._awaited: Awaited = ()

    @property
    def converged(self) -> bool:
        return self._convergence is not None and self._convergence.reached

    @property
    def quiet_for(self) -> int | None:
        """The quiet stretch that is waited out because chance could still change a state, if there is one."""
        return self._proof.quiet_for if self._proof else None

    @property
    def proof_gap(self) -> ProofGap | None:
        """Why the run is not proved to be beyond change, although no change was found."""
        if self.pool.purity.impurity:
            return "impure steps"
        if self.pool.purity.incomparable(self.state.states):
            return "incomparable states"
        finding = self._proof.finding if self._proof else None
        if finding is Probe.NO_VISIBLE_CHANGE:
            return "equal states"
        return "untried inboxes" if finding is Probe.NO_CHANGE_IN_SAMPLE else None

    def replan(self, plan: Plan) -> None:
        self.lockstep = _is_lockstep(plan)

    def start_over(self) -> None:
        """Forget all that was concluded, since an event is still to come."""
        self.limit = 0
        self._forget_evidence()

    def _forget_evidence(self) -> None:
        self.first_number = self.network.links.sent
        self.stepped.clear()
        self._heard.clear()
        self._lately_read.clear()
        self.replaced.clear()
        self._proof = None
        self._awaited = ()

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        # Noise is new at every reading, so a step that has read some says nothing about the next.
        disturbed = batch.after_event or (self.network.noise_added and _has_read_noise(batch))
        if disturbed and self._convergence:
            self._convergence.restart()
        if disturbed or self.state.changed:
            self._forget_evidence()
        elif batch.nodes:
            self.stepped.update(batch.nodes)
            if previous:
                self.replaced.update(previous)
            for node in self._awaited:
                if node in batch.nodes:
                    self._awaited = ()
            if not self.lockstep:
                self._lately_read.append(batch.read)
                if len(self._lately_read) > 30:  # later, these would no longer be in the processor's cache
                    self.heard()

    def heard(self) -> Mapping[int, set[int]]:
        """Give for each node the senders from which it has read an up-to-date message."""
        first_number, heard = self.first_number, self._heard
        for _, posting, receiver in chain.from_iterable(self._lately_read):
            if posting.number >= first_number:
                heard[receiver].add(posting.sender)
        self._lately_read.clear()
        return heard

    def time_finished(self) -> None:
        if self._lately_read:
            self.heard()
        if self._convergence:
            self._convergence.sample()

    def try_to_settle(self, unread: Unread) -> bool:
        """Go on with the proof that the run has settled, and give True if it has.

        Call this only once no event is still to come.
        """
        state, stepped = self.state, self.stepped
        is_worth_a_look = stepped and (not self._awaited or state.waiting)
        if is_worth_a_look and len(stepped) + state.stopped_count >= len(state.states):
            self._proof = self._proof or _Proof(self)
            awaited = self._proof.resume(unread)
            if awaited is None:
                return True
            self._awaited = awaited
        return self._convergence is not None and self._convergence.reached

    def update_limit(self, k: int) -> None:
        """Work the limit out again if round k has reached it. It grows once chance is seen to play a part."""
        if k >= self.limit:
            depends_on_chance = self.network.given.drawn or self.quiet_for is not None
            self.limit = round_limit(self.network.plan, depends_on_chance, self._noise_prevents_convergence())

    def _noise_prevents_convergence(self) -> bool:
        """Say whether the run can end only by converging, while the nodes send numbers that get noise."""
        network = self.network
        return bool(self._convergence and network.plan.network.noise) and any(
            envelope and receivers and float_fields(envelope[1])
            for node in filter(self.state.is_active, network.hosted)
            for envelope, receivers, _ in network.envelopes(node, self.state.outboxes[node])
        )


def _has_read_noise(batch: StepBatch) -> bool:
    """On a noisy network, say whether a step has read a message that has a float field."""
    return any(float_fields(posting.envelope[1]) for _, posting, _ in batch.read)


def _is_lockstep(plan: Plan) -> bool:
    """Say whether every message is read in the round after its own."""
    return plan.clock.counts_rounds and not (plan.network.is_lossy or plan.timeline.can_block_messages)


@engine_part
class _Countdown:
    """A countdown ends when every active node has taken a number of further rounds."""

    def __init__(self, state: RunState, rounds: int) -> None:
        self._state = state
        self._targets = [reached + rounds for reached in state.rounds] if rounds else []
        self._node = 0

    def resume(self) -> Awaited | None:
        """Go on to the first node that is short of its rounds. Give None if there is none."""
        state = self._state
        while self._node < len(self._targets):
            if state.is_active(self._node) and state.rounds[self._node] < self._targets[self._node]:
                return (self._node,)
            self._node += 1
        return None


@engine_part
class _Proof:
    """The proof that a run has settled goes through its conditions in turn, and resumes where it had to wait.

    Each condition gives the nodes that it waits for, or None once it holds.
    """

    def __init__(self, evidence: Settling) -> None:
        self._evidence = evidence
        self._network = evidence.network
        self._state = evidence.state
        self.quiet_for: int | None = None
        self.finding: Probe | None = None
        self._conditions_met = 0
        # These three say how far the present condition has got.
        self._node = 0
        self._senders: list[int] | None = None
        self._countdown: _Countdown | None = None

    def resume(self, unread: Unread) -> Awaited | None:
        """Give the nodes that the proof waits for, or None if it is complete."""
        conditions = (self._all_stepped, self._period_passed, self._all_links_read, self._no_step_can_change)
        while self._conditions_met < len(conditions):
            awaited = conditions[self._conditions_met](unread)
            if awaited is not None:
                return awaited
            self._conditions_met += 1
            self._node = 0
            self._countdown = None
        return None

    def _all_stepped(self, unread: Unread) -> Awaited | None:
        """Every active node must have taken a step that changed nothing."""
        while self._node < len(self._state.states):
            if self._state.is_active(self._node) and self._node not in self._evidence.stepped:
                return (self._node,)
            self._node += 1
        return None

    def _period_passed(self, unread: Unread) -> Awaited | None:
        """On a switching network, a whole period must have passed."""
        self._countdown = self._countdown or _Countdown(self._state, self._network.plan.timeline.graph.period)
        return self._countdown.resume()

    def _all_links_read(self, unread: Unread) -> Awaited | None:
        """No node may have an older message to read, and each must have read a new one on every link."""
        while not self._evidence.lockstep and self._node < len(self._state.states):
            node = self._node
            if self._senders is None:
                if self._state.is_active(node) and self._has_older_mail(unread(node)):
                    return (node,)
                self._senders = self._lasting_senders(node)[::-1]
            while self._senders:
                if self._has_yet_to_hear(node, self._senders[-1]):
                    return self._wait_for_link(self._senders[-1], node)
                self._senders.pop()
            self._senders = None
            self._node += 1
        return None

    def _has_older_mail(self, packets: Iterable[Packet]) -> bool:
        """A sender that has since stopped will not repeat itself, so its last message counts as older."""
        first_number = self._evidence.first_number
        is_active = self._state.is_active
        return any(
            posting.number < first_number or not is_active(posting.sender) for _, posting, _ in packets
        )

    def _lasting_senders(self, node: int) -> list[int]:
        """Give the nodes whose links to this one are there now, or keep coming back."""
        network = self._network
        last = network.plan.timeline.graph.last
        position = last.index.get(network.names[node])
        if position is None:
            return []
        return [network.index[last.names[sender]] for sender in last.predecessors[position]]

    def _has_yet_to_hear(self, node: int, sender: int) -> bool:
        if not self._state.is_active(node) or sender in self._evidence.heard()[node]:
            return False
        messages = messages_to(self._network.names[node], self._state.outboxes[sender])
        # On a switching network, what a node last sent says nothing of the links that it lacked then.
        may_send = bool(messages) or self._network.plan.timeline.graph.period > 0
        return may_send and can_deliver(self._network, self._state, sender, node)

    def _wait_for_link(self, sender: int, node: int) -> Awaited | None:
        """A switching link may never carry a message, so it is waited for only for a quiet stretch."""
        plan = self._network.plan
        if not plan.timeline.graph.period:
            return sender, node
        self._countdown = self._countdown or _Countdown(self._state, quiet_stretch(plan))
        if self._countdown.resume():
            return ()
        self.quiet_for = quiet_stretch(plan)
        return None

    def _no_step_can_change(self, unread: Unread) -> Awaited | None:
        """No step that can still come may change a state. If one could, a quiet stretch must pass."""
        if self.quiet_for is None:
            self.finding = self._probe()
            if self.finding is Probe.COULD_CHANGE:
                self.quiet_for = quiet_stretch(self._network.plan)
                self._countdown = _Countdown(self._state, self.quiet_for)
        return self._countdown.resume() if self._countdown else None

    def _probe(self) -> Probe:
        network = self._network
        state = self._state
        if meets_any_phase(network, state):  # the probe tries each phase, but not every mixture of them
            return max(self._evidence.pool.probe(state), Probe.NO_CHANGE_IN_SAMPLE)
        some_fell_silent = state.halted or state.down
        if (
            chance_decides_mail(network, state)
            or network.given.drawn
            or some_fell_silent
            or self._some_state_differs()
        ):
            return self._evidence.pool.probe(state)
        return Probe.NO_CHANGE  # without these causes, each node's next step reads what its last one did

    def _some_state_differs(self) -> bool:
        """Say whether a state was replaced by one that is equal, but that a protocol could tell apart."""
        states = self._state.states
        replaced = self._evidence.replaced.items()
        return any(fingerprint(old) != fingerprint(states[node]) for node, old in replaced)
