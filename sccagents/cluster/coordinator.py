"""The coordinator is the client's side of a run on a cluster: an engine whose agents all live elsewhere."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sccagents.agents.engine import Engine
from sccagents.agents.fixpoint_probe import Probe
from sccagents.agents.network import Network
from sccagents.agents.run_state import PreviousStates, RunState, StepBatch
from sccagents.agents.synchronizers.barrier import Barrier
from sccagents.agents.synchronizers.base import Parts
from sccagents.agents.task_pool import TaskPool
from sccagents.cluster.hosts import Hosts, hosts_at
from sccagents.cluster.partition import gathered, gathering_order, partition
from sccagents.cluster.placement import place
from sccagents.cluster.shard import FinalReport, Request, RoundReport, Shard
from sccagents.cluster.wire import Wire, pack
from sccagents.errors import InputError
from sccagents.guards.judges import sees_run
from sccagents.scenario.plan import Plan, check_size
from sccagents.timeline.kinds import CHANGES


class RemotePool(TaskPool):
    """This pool has no task of its own. To collect a round, it has each shard take that round."""

    def __init__(self, network: Network, hosts: Hosts, needs_states: bool) -> None:
        """Unless the observers need the states after every round, those come only at the end."""
        super().__init__(network)
        plan = network.plan
        count = min(hosts.worker_count, len(plan.graph))
        check_size(len(plan.graph), plan.protocol, count)
        packed = pack(plan.protocol)
        self.hosts = hosts
        self._wire = Wire(network.roster, packed.code)
        self._step_request = Request.STEP_AND_SEND_STATES if needs_states else Request.STEP
        self.all_would_stop = False
        self.sent_by_round: list[int] = []
        """The number of messages that had been sent when each round was taken."""
        self.must_flush = False
        """Whether the last nodes have halted, and what they sent in that step has yet to be posted."""
        make_shard = partial(Shard, pickle.dumps(network.names), packed.payload)
        self.homes = place(plan.graph, count)
        parts = partition(plan, self.homes, count)
        makers = (partial(make_shard, self._wire.dump(part, "a node's data")) for part in parts)
        hosts.start_guests(makers, packed.carries_code)

    def _ask(self, request: Request) -> list[Any]:
        return list(map(self._wire.load, self.hosts.ask(request.value)))

    def collect(self, batch: StepBatch, state: RunState) -> PreviousStates:
        index = self._network.index
        reports: list[RoundReport] = self._ask(self._step_request)
        self.all_would_stop = all(report.all_would_stop for report in reports)
        self._network.given.drawn |= any(report.drawn for report in reports)
        self._network.given.weights_read |= any(report.weights_read for report in reports)
        self._network.links.sent = sum(report.messages_sent for report in reports)
        self.sent_by_round.append(self._network.links.sent)
        halted = [index[name] for report in reports for name in report.halted]
        state.record_remote_steps(batch, halted, changed=any(report.changed for report in reports))
        new_states = {
            index[name]: new
            for report in reports
            for name, new in zip(report.renewed, report.new_states, strict=True)
        }
        return state.replace_states(new_states)

    def probe(self, state: RunState) -> Probe:
        return Probe(max(self._ask(Request.PROBE)))

    def finish(self) -> list[FinalReport]:
        """End the shards' tasks, and fetch what they have found."""
        return self._ask(Request.FLUSH_AND_FINISH if self.must_flush else Request.FINISH)


class _CoordinatingBarrier(Barrier):
    """This barrier posts no message. It only calls the rounds, and decides when the run ends."""

    def __init__(self, pool: RemotePool, parts: Parts) -> None:
        super().__init__(parts)
        self._remote = pool

    async def take_round_0(self) -> StepBatch:
        return StepBatch(0, self.all_nodes, after_event=True)

    async def take_round(self) -> StepBatch:
        self.state.advance_to(float(self.time))
        return StepBatch(self.time, self.live_nodes())

    def all_would_stop(self, field: str) -> bool:
        return self._remote.all_would_stop

    def flush_outboxes(self) -> None:
        self._remote.must_flush = True


@contextmanager
def coordinating(plan: Plan, verify: bool, hosts: Hosts) -> Iterator[Engine]:
    """Give an engine whose agents live on the hosts. On the way out, it gets their final states."""
    network = Network(plan, hosted=range(0))
    needs_states = bool(
        (verify and plan.declared.invariant) or plan.declared.tolerance or plan.stop == "consensus"
    )
    pool = RemotePool(network, hosts, needs_states)
    engine = Engine(network, pool, partial(_CoordinatingBarrier, pool), verify=verify)
    yield engine
    reports = pool.finish()
    order = gathering_order(pool.homes)
    engine.state.replace_states(dict(enumerate(gathered((report.states for report in reports), order))))
    if engine.agreement:
        rounds = gathered((report.consensus_changed_in for report in reports), order)
        engine.agreement.last_changed_in = rounds
        sent = pool.sent_by_round or [0]  # the run may be given up before round 0
        engine.agreement.last_changed_at = [(float(k), sent[k]) for k in rounds]
    engine.last_table_change.round = max(report.last_table_change for report in reports)
    network.links.sent = sum(report.messages_sent for report in reports)
    pool.largest_inbox = max(report.largest_inbox for report in reports)


def _obstacle(plan: Plan, trace: bool) -> str | None:
    if not plan.clock.counts_rounds:
        return f"need the barrier, since `{plan.clock.synchronizer}` puts all steps in one order"
    kind = plan.timeline.kind_beyond("cluster")
    if kind and kind.key in CHANGES:
        return "take no changes, since each worker's share of the graph is fixed"
    if plan.network.noise:
        return "take no noise, since all the receivers on a worker share one copy of a message"
    if kind or not plan.network.is_perfect:
        return "need a perfect network with no faults, since only one process can decide what strikes where"
    if sees_run(plan.protocol) or plan.declared.measurements:
        return "cannot show a judge the `run`, since each worker knows only its own messages"
    return "keep no trace, since that would hold every state in one process" if trace else None


@contextmanager
def engine_on_cluster(plan: Plan, trace: bool, verify: bool, scheduler: str) -> Iterator[Engine]:
    """Give an engine whose agents live on the workers of a Dask scheduler, or say why that cannot be."""
    obstacle = _obstacle(plan, trace)
    if obstacle:
        raise InputError(f"agents on a cluster {obstacle}. Drop --scheduler.")
    with hosts_at(scheduler) as hosts, coordinating(plan, verify, hosts) as engine:
        yield engine
