"""The client's side of a spread run: the engine with no agent of its own, which only calls the rounds."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sccagents.agents.barrier import Barrier
from sccagents.agents.engine import Engine
from sccagents.agents.ledger import Turn
from sccagents.agents.network import Network
from sccagents.cluster.hosts import Hosts, hosts_at
from sccagents.cluster.partition import parts
from sccagents.cluster.shard import Account, Share, Summary
from sccagents.cluster.wire import Wire, pack
from sccagents.errors import InputError
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.plan import Plan, check_size


class _Calling(Barrier):
    summaries: list[Summary]
    last_words = False

    def begin(self) -> Turn:
        return Turn(0, self.everyone, news=True)

    def round(self, k: int) -> Turn:
        self.ledger.time = float(k)
        return Turn(k, self.live())

    def would_stop(self, field: str) -> bool:
        return all(summary.would_stop for summary in self.summaries)

    def send_off(self, k: int) -> None:
        self.last_words = True


class Conductor(Engine):
    """It gets the states at the end. Only an invariant or a tolerance makes it ask for them every round."""

    def __init__(self, plan: Plan, verify: bool, hosts: Hosts) -> None:
        graph, count = plan.graph, min(hosts.available, len(plan.graph))
        check_size(len(graph), plan.protocol, count)
        super().__init__(plan, verify=verify, network=Network(plan, hosted=range(0)))
        self.synchronizer = self._barrier = _Calling(self.crew, self.network, self.ledger, self.settling)
        self.settling.rehearse = lambda: any(self._ask("rehearse"))
        self._request = "step, with states" if self.invariant or plan.declared.tolerance else "step"
        protocol, code = pack(plan.protocol)
        self._wire, self.hosts = Wire(Roster(graph.names, graph.index), code), hosts
        share = partial(Share, pickle.dumps(graph.names), protocol)
        hosts.lodge(partial(share, self._wire.dump(part, "a node's data")) for part in parts(plan, count))

    def _ask(self, request: str) -> list[Any]:
        return list(map(self._wire.load, self.hosts.ask(request)))

    async def step(self) -> None:
        self.moment += 1
        ledger, index = self.ledger, self.network.index
        for turn in self._barrier.turns(self.moment):
            self._barrier.summaries = summaries = self._ask(self._request)
            before = {}
            for summary in summaries:
                ledger.halted.update((index[name], turn.k) for name in summary.halted)
                self.network.given.drawn |= summary.drawn
                for name, state in summary.states.items():
                    before[index[name]], ledger.states[index[name]] = ledger.states[index[name]], state
            ledger.changed = any(summary.changed for summary in summaries)
            for node in turn.nodes:
                ledger.rounds[node] = turn.k
            for observer in self.observers if ledger.changed else self._tireless:
                observer.finished(turn, before)
        for observer in self.observers:
            observer.moment_over()
        if self.ended:
            self._gather(self._ask("finish, halted" if self._barrier.last_words else "finish"))

    def _gather(self, accounts: list[Account]) -> None:
        self.ledger.states[:] = [state for account in accounts for state in account.states]
        if self.agreement:
            self.agreement.moved_in = [k for account in accounts for k in account.moved_in]
        self.stillness.since = max(account.still_since for account in accounts)
        self.network.links.sent = sum(account.sent for account in accounts)
        self.crew.largest_inbox = max(account.largest_inbox for account in accounts)


def _check(plan: Plan, trace: bool) -> None:
    conditions = plan.conditions
    if conditions.synchronizer != "barrier":
        reason = f"need the barrier, since `{conditions.synchronizer}` puts all steps in one order"
    elif plan.scenario.changes:
        reason = "take no changes, since each worker's share of the graph is fixed"
    elif not conditions.perfect:
        reason = "need a perfect network with no faults, since one process decides each message's fate"
    elif trace:
        reason = "keep no trace, since that would hold every state in one process"
    else:
        return
    raise InputError(f"agents on a cluster {reason}. Drop --scheduler.")


@contextmanager
def spread(plan: Plan, trace: bool, verify: bool, scheduler: str) -> Iterator[Conductor]:
    _check(plan, trace)
    with hosts_at(scheduler) as hosts:
        yield Conductor(plan, verify, hosts)
