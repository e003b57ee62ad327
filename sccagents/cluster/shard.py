"""A shard is a worker's side of a run on a cluster: the engine, with tasks for that worker's nodes alone."""

import asyncio
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import AsyncExitStack
from enum import StrEnum
from functools import partial
from itertools import chain
from typing import NamedTuple

from sccagents.agents.engine import Engine
from sccagents.agents.event_loop import LoopThread
from sccagents.agents.garbage import rare_collections
from sccagents.agents.network import Network
from sccagents.agents.synchronizers.barrier import Barrier
from sccagents.agents.synchronizers.base import Parts
from sccagents.agents.task_pool import TaskPool
from sccagents.cluster.partition import PackedRoster, Part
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

    outboxes: dict[str, Outbox]
    """The outboxes by their senders. A sender that is left out sends just what it sent before."""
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
    new_states: dict[str, Message]
    """This is empty unless the coordinator asked for the states."""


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
        self.listeners: dict[int, set[int]] = {}
        """For each hosted node that has some, the other shards that hold its out-neighbours."""
        for node in self.hosted:
            others = {part.homes[head] for head in self.successors[node]} - {part.number}
            if others:
                self.listeners[node] = others
        self.successors = [[head for head in heads if head in self.hosted] for heads in self.successors]


class _ShardBarrier(Barrier):
    """The nodes of other shards send here too, and it is the coordinator that ends the run."""

    def __init__(self, boards: Boards, parts: Parts) -> None:
        super().__init__(parts)
        self._boards = boards

    def all_senders(self) -> Sequence[int]:
        hosted = self.network.hosted
        return [*range(hosted.start), *self.senders, *range(hosted.stop, len(self.network.names))]

    def board_values(self, field: str) -> Sequence[Hashable]:
        return [*chain.from_iterable(self._boards[number] for number in sorted(self._boards))]

    def check_termination(self) -> None:
        pass


class Shard:
    """A shard lives on one worker for a whole run, and answers the coordinator's requests."""

    def __init__(self, names: bytes, protocol: bytes, part: bytes) -> None:
        roster = PackedRoster(names)
        self._wire = Wire(roster, unpack(protocol).code)
        self._part: Part = self._wire.load(part)
        self._boards: Boards = {}
        with rare_collections(len(self._part.hosted)):
            self._network = _ShardNetwork(self._part, roster)
            self._engine = Engine(
                self._network, TaskPool(self._network), partial(_ShardBarrier, self._boards)
            )
        self._last_told: dict[int, Outbox] = {}
        """The outbox of each node that the other shards last heard of."""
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
        with rare_collections(len(self._part.hosted)):
            for number, payload in payloads.items():
                self._receive(number, self._wire.load(payload))
            if request == Request.PROBE:
                return dump(self._engine.pool.probe(self._engine.state), ""), {}
            if request in (Request.FINISH, Request.FLUSH_AND_FINISH):
                return dump(self._finish(flush=request == Request.FLUSH_AND_FINISH), "a state"), {}
            report = self._thread.run(self._step(request == Request.STEP_AND_SEND_STATES))
            exchanges = {number: dump(each, "a message") for number, each in self._make_exchanges().items()}
            return dump(report, "a state"), exchanges

    def _receive(self, number: int, exchange: Exchange) -> None:
        for name, outbox in exchange.outboxes.items():
            self._engine.state.replace_outbox(self._network.index[name], outbox)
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
        return RoundReport(
            changed=state.changed,
            halted=[names[node] for node in senders if node in state.halted],
            all_would_stop=self._barrier.all_would_stop(stop_field) if stop_field else False,
            drawn=self._network.given.drawn,
            weights_read=self._network.given.weights_read,
            new_states={
                names[node]: state.states[node]
                for node, old in enumerate(old_states)
                if state.states[node] is not old
            },
        )

    def _make_exchanges(self) -> dict[int, Exchange]:
        """Collect what the other shards must be told of the latest round, by their numbers."""
        part = self._part
        outboxes = self._take_new_outboxes()
        board: list[Hashable] = []
        board_field = part.plan.protocol.board_field
        if board_field:
            states = self._engine.state.states
            board = [getattr(states[node], board_field, None) for node in part.hosted]
        self._boards[part.number] = board
        recipients = set(range(part.count)) - {part.number} if board else set(outboxes)
        copying = self._engine.pool.guarded.copying
        return {number: Exchange(outboxes[number], board, copying) for number in recipients}

    def _take_new_outboxes(self) -> defaultdict[int, dict[str, Outbox]]:
        """Give each other shard the outboxes that concern it, and that differ from those it last got."""
        state = self._engine.state
        names = self._network.names
        outboxes: defaultdict[int, dict[str, Outbox]] = defaultdict(dict)
        for node, listeners in self._network.listeners.items():
            outbox = state.outboxes[node] if state.rounds[node] == self._engine.time else None
            if outbox is not self._last_told.get(node):
                self._last_told[node] = outbox
                for number in listeners:
                    outboxes[number][names[node]] = self._part_for(number, outbox)
        return outboxes

    def _part_for(self, number: int, outbox: Outbox) -> Outbox:
        """Leave out of an outbox the messages that are addressed to nodes of other shards than that one."""
        if not isinstance(outbox, dict):
            return outbox
        homes = self._part.homes
        index = self._network.index
        return {name: message for name, message in outbox.items() if homes[index[name]] == number}

    def _finish(self, flush: bool) -> FinalReport:
        engine = self._engine
        own = slice(self._part.hosted.start, self._part.hosted.stop)
        if flush:
            self._barrier.flush_outboxes()
        self._thread.run(self._tasks.aclose())
        return FinalReport(
            states=engine.state.states[own],
            consensus_changed_in=engine.agreement.last_changed_in[own] if engine.agreement else [],
            last_table_change=engine.last_table_change.round,
            messages_sent=self._network.links.sent,
            largest_inbox=engine.pool.largest_inbox,
        )
