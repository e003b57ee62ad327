"""A shard is a worker's side of a run on a cluster: the engine, with tasks for that worker's nodes alone."""

import asyncio
import weakref
from collections.abc import Hashable, Mapping, Sequence
from contextlib import AsyncExitStack, ExitStack
from enum import StrEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from sccagents.agents.engine import Engine
from sccagents.agents.event_loop import LoopThread
from sccagents.agents.garbage import rare_collections
from sccagents.agents.network import Network
from sccagents.agents.synchronizers.barrier import Barrier
from sccagents.agents.synchronizers.base import Parts
from sccagents.agents.task_pool import TaskPool
from sccagents.cluster.columns import Bulk
from sccagents.cluster.partition import PackedRoster, Part, gathered
from sccagents.cluster.wire import Wire, unpack
from sccagents.protocols.interface import Message, Outbox
from sccagents.protocols.nodeset import Roster

Boards = dict[int, Sequence[Hashable]]
"""Each shard's part of the board, by the shard's number."""


class Request(StrEnum):
    """What the coordinator can ask of a shard."""

    STEP = "step"
    STEP_AND_SEND_STATES = "step and send states"
    PROBE = "probe"
    FINISH = "finish"
    FLUSH_AND_FINISH = "flush and finish"


class Exchange(NamedTuple):
    """All that one shard tells another of one round."""

    senders: list[str]
    """The nodes that have a new outbox. Any other sends just what it sent before."""
    outboxes: list[Outbox]
    board: Sequence[Hashable]
    copying: bool
    """Whether the shard's guard has seen a value that can be edited."""


class RoundReport(NamedTuple):
    """What the coordinator needs to know of one round, to tell whether the run goes on."""

    changed: bool
    halted: list[str]
    all_would_stop: bool
    drawn: bool
    weights_read: bool
    messages_sent: int
    renewed: list[str]
    """The nodes that have a new state. This is empty unless the coordinator asked for the states."""
    new_states: list[Message]


class FinalReport(NamedTuple):
    """What the coordinator needs to know of a shard's nodes at the end."""

    states: list[Message]
    consensus_changed_in: list[int]
    last_table_change: int
    messages_sent: int
    largest_inbox: int


class _ShardNetwork(Network):
    """A message is posted, and counted, by the shard in which it arrives."""

    def __init__(self, part: Part, roster: Roster) -> None:
        super().__init__(part.plan, part.hosted, roster)
        homes = np.array(part.homes)
        graph = part.plan.graph
        crosses = homes[graph.tails] != homes[graph.heads]
        senders = graph.tails[crosses]
        destinations = homes[graph.heads[crosses]]
        self.heard_by = {
            number: np.unique(senders[destinations == number]).tolist() for number in range(part.count)
        }
        """For each other shard, the hosted nodes that it hears."""
        self.heard_here: list[int] = self.heard_by.pop(part.number)
        """The nodes of other shards that have an out-neighbour here."""
        for node in set().union(*self.heard_by.values()):
            self.successors[node] = [
                head for head in self.successors[node] if part.homes[head] == part.number
            ]


class _ShardBarrier(Barrier):
    """Some nodes of other shards send here too, and it is the coordinator that ends the run."""

    def __init__(self, heard: list[int], boards: Boards, board_order: list[int], parts: Parts) -> None:
        super().__init__(parts)
        self._heard = heard
        self._boards = boards
        self._board_order = board_order

    def all_senders(self) -> Sequence[int]:
        return sorted([*self.senders, *self._heard])

    def board_values(self, field: str) -> Sequence[Hashable]:
        return gathered((self._boards[number] for number in sorted(self._boards)), self._board_order)

    def check_termination(self) -> None:
        pass


class Shard:
    """A shard lives on one worker for a whole run, and answers the coordinator's requests."""

    def __init__(self, names: bytes, protocol: bytes, part: bytes) -> None:
        roster = PackedRoster(names)
        self._wire = Wire(roster, unpack(protocol).code)
        self._part: Part = self._wire.load(part)
        self._boards: Boards = {}
        # The collector stays quiet between requests too, or it would search each round's objects after all.
        quiet = ExitStack()
        quiet.enter_context(rare_collections(len(self._part.plan.graph)))
        self._resume_collections = weakref.finalize(self, quiet.close)
        self._network = _ShardNetwork(self._part, roster)
        make_barrier = partial(_ShardBarrier, self._network.heard_here, self._boards, self._part.board_order)
        self._engine = Engine(self._network, TaskPool(self._network), make_barrier)
        self._last_told: list[Outbox] = [None] * len(self._network.names)
        """The outbox of each hosted node as the other shards know it."""
        self._tasks = AsyncExitStack()
        self._thread = LoopThread()
        """The agents' tasks live here between requests, which come on any of the worker's threads."""

    @property
    def _barrier(self) -> Barrier:
        assert isinstance(self._engine.synchronizer, Barrier)
        return self._engine.synchronizer

    def answer(self, request: str, payloads: Mapping[int, bytes]) -> tuple[bytes, dict[int, bytes]]:
        """Take in what the other shards sent. Give the reply to the coordinator, and a payload for each."""
        dump = self._wire.dump
        for number, payload in payloads.items():
            self._receive(number, self._wire.load(payload))
        if request == Request.PROBE:
            return dump(self._engine.pool.probe(self._engine.state), ""), {}
        if request in (Request.FINISH, Request.FLUSH_AND_FINISH):
            reply = dump(self._finish(flush=request == Request.FLUSH_AND_FINISH), "a state")
            del self._engine, self._network, self._last_told  # what is freed now need not be searched
            self._resume_collections()
            return reply, {}
        report = self._thread.run(self._step(request == Request.STEP_AND_SEND_STATES))
        exchanges = {number: dump(each, "a message") for number, each in self._make_exchanges().items()}
        return dump(report, "a state"), exchanges

    def _receive(self, number: int, exchange: Exchange) -> None:
        senders = map(self._network.index.__getitem__, exchange.senders)
        self._engine.state.replace_outboxes(senders, exchange.outboxes)
        self._boards[number] = exchange.board
        self._engine.pool.guarded.copying |= exchange.copying

    async def _step(self, send_states: bool) -> RoundReport:
        engine = self._engine
        state = engine.state
        names = self._network.names
        if engine.time < 0:
            # A client may abandon the tasks, which is not worth a line in the worker's log.
            asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
            await self._tasks.enter_async_context(engine.pool.alive())
        old_states = list(state.states) if send_states else []
        await engine.step()
        stop_field = engine.plan.protocol.stop_field
        senders = self._barrier.senders if state.halted else ()
        renewed = [node for node, old in enumerate(old_states) if state.states[node] is not old]
        return RoundReport(
            changed=state.changed,
            halted=[names[node] for node in senders if node in state.halted],
            all_would_stop=self._barrier.all_would_stop(stop_field) if stop_field else False,
            drawn=self._network.given.drawn,
            weights_read=self._network.given.weights_read,
            messages_sent=self._network.links.sent,
            renewed=[names[node] for node in renewed],
            new_states=Bulk(state.states[node] for node in renewed),
        )

    def _make_exchanges(self) -> dict[int, Exchange]:
        """Collect what the other shards must be told of the latest round, by their numbers."""
        part = self._part
        state = self._engine.state
        board: list[Hashable] = []
        board_field = part.plan.protocol.board_field
        if board_field:
            board = [getattr(state.states[node], board_field, None) for node in part.hosted]
        self._boards[part.number] = board
        sent = list(state.outboxes)
        for node, last_round in state.halted.items():
            if last_round < self._engine.time:
                sent[node] = None
        told = self._last_told
        self._last_told = sent
        names = self._network.names
        exchanges = {}
        for number, heard in self._network.heard_by.items():
            senders = [node for node in heard if sent[node] is not told[node]]
            if senders or board:
                outboxes = Bulk([self._part_for(number, sent[node]) for node in senders])
                copying = self._engine.pool.guarded.copying
                exchanges[number] = Exchange([names[node] for node in senders], outboxes, board, copying)
        return exchanges

    def _part_for(self, number: int, outbox: Outbox) -> Outbox:
        """Leave out of an outbox the messages that are addressed to nodes of other shards than that one."""
        if not isinstance(outbox, dict):
            return outbox
        homes = self._part.homes
        index = self._network.index
        return {name: message for name, message in outbox.items() if homes[index[name]] == number}

    def _finish(self, flush: bool) -> FinalReport:
        engine = self._engine
        hosted = self._part.hosted
        agreement = engine.agreement
        if flush:
            self._barrier.flush_outboxes()
        self._thread.run(self._tasks.aclose())
        return FinalReport(
            states=Bulk(engine.state.states[node] for node in hosted),
            consensus_changed_in=[agreement.last_changed_in[node] for node in hosted] if agreement else [],
            last_table_change=engine.last_table_change.round,
            messages_sent=self._network.links.sent,
            largest_inbox=engine.pool.largest_inbox,
        )
