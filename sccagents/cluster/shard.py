"""A worker's side of a spread run: the engine, with tasks for its own nodes alone."""

import asyncio
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import AsyncExitStack
from itertools import chain
from typing import Any, NamedTuple

from sccagents.agents.barrier import Barrier
from sccagents.agents.engine import Engine
from sccagents.agents.garbage import rare_collections
from sccagents.agents.network import Network
from sccagents.cluster.partition import PackedRoster, Part
from sccagents.cluster.wire import Wire, unpack
from sccagents.protocols.interface import Message, Outbox


class Batch(NamedTuple):
    """All that one share tells another of one round."""

    outboxes: dict[str, Outbox]
    """By sender. One that is left out sends just what it sent before."""
    board: Sequence[Hashable]
    copying: bool


class Summary(NamedTuple):
    """What the client needs of one round, to tell whether the run goes on."""

    changed: bool
    halted: list[str]
    would_stop: bool
    drawn: bool
    states: dict[str, Message]
    """The new ones, if it asked for them."""


class Account(NamedTuple):
    states: list[Message]
    moved_in: list[int]
    still_since: int
    sent: int
    largest_inbox: int


class _Hosting(Barrier):
    """The nodes of other shares send here too, and it is the client that ends the run."""

    boards: dict[int, Sequence[Hashable]]

    def speakers(self) -> Sequence[int]:
        hosted = self.network.hosted
        return [*range(hosted.start), *self.senders, *range(hosted.stop, len(self.network.names))]

    def published(self, field: str) -> Sequence[Hashable]:
        return [*chain.from_iterable(self.boards[number] for number in sorted(self.boards))]

    def reconsider(self) -> None: ...


class Share:
    def __init__(self, names: bytes, protocol: bytes, parcel: bytes) -> None:
        roster = PackedRoster(names)
        self._wire = Wire(roster, unpack(protocol)[1])
        self._part: Part = self._wire.load(parcel)
        part, plan, hosted = self._part, self._part.plan, self._part.hosted
        with rare_collections(len(hosted)):
            self._engine = engine = Engine(plan, network=(network := Network(plan, hosted, roster)))
            self._listeners = {
                node: others
                for node in hosted
                if (others := {part.homes[head] for head in network.successors[node]} - {part.number})
            }
            # A message is counted where it arrives.
            network.successors = [[head for head in heads if head in hosted] for heads in network.successors]
        engine.synchronizer = self._barrier = _Hosting(engine.crew, network, engine.ledger, engine.settling)
        self._barrier.everyone, self._barrier.boards = hosted, {}
        self._told: dict[int, Outbox] = {}
        self._alive, self._loop = AsyncExitStack(), asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda loop, context: None)  # a client may abandon the tasks

    def __del__(self) -> None:
        if loop := getattr(self, "_loop", None):
            loop.close()

    def answer(self, request: str, parcels: Mapping[int, bytes]) -> tuple[bytes, dict[int, bytes]]:
        """Takes in the other shares' batches. Gives the reply to the client, and batches for the others."""
        engine, dump = self._engine, self._wire.dump
        with rare_collections(len(self._part.hosted)):
            for number, parcel in parcels.items():
                self._take(number, self._wire.load(parcel))
            if request == "rehearse":
                return dump(engine.settling.rehearse(), ""), {}
            if request.startswith("finish"):
                return dump(self._finish(request.endswith("halted")), "a state"), {}
            summary = self._loop.run_until_complete(self._step(request.endswith("states")))
            batches = {number: dump(batch, "a message") for number, batch in self._batches().items()}
            return dump(summary, "a state"), batches

    def _take(self, number: int, batch: Batch) -> None:
        engine = self._engine
        for name, outbox in batch.outboxes.items():
            engine.ledger.outboxes[engine.network.index[name]] = outbox
        self._barrier.boards[number] = batch.board
        engine.crew.guarded.copying |= batch.copying

    async def _step(self, with_states: bool) -> Summary:
        engine = self._engine
        ledger, names, field = engine.ledger, engine.network.names, self._part.plan.protocol.stop_field
        if engine.moment < 0:
            await self._alive.enter_async_context(engine.crew.alive())
        before = list(ledger.states) if with_states else []
        await engine.step()
        return Summary(
            ledger.changed,
            [names[node] for node in self._barrier.senders if node in ledger.halted] if ledger.halted else [],
            bool(field) and self._barrier.would_stop(str(field)),
            engine.network.given.drawn,
            {
                names[node]: ledger.states[node]
                for node, old in enumerate(before)
                if ledger.states[node] is not old
            },
        )

    def _batches(self) -> dict[int, Batch]:
        engine, part, told = self._engine, self._part, self._told
        ledger, names, index = engine.ledger, engine.network.names, engine.network.index
        outboxes: defaultdict[int, dict[str, Any]] = defaultdict(dict)
        for node, listeners in self._listeners.items():
            outbox = ledger.outboxes[node] if ledger.rounds[node] == engine.moment else None
            if outbox is not told.get(node):
                told[node] = outbox
                for number in listeners:
                    outboxes[number][names[node]] = (
                        {name: each for name, each in outbox.items() if part.homes[index[name]] == number}
                        if isinstance(outbox, dict)
                        else outbox
                    )
        board: list[Hashable] = []
        if field := part.plan.protocol.board_field:
            board = [getattr(ledger.states[node], field, None) for node in part.hosted]
        self._barrier.boards[part.number] = board
        others = set(range(part.count)) - {part.number} if board else outboxes
        return {number: Batch(outboxes[number], board, engine.crew.guarded.copying) for number in others}

    def _finish(self, halted: bool) -> Account:
        engine, own = self._engine, slice(self._part.hosted.start, self._part.hosted.stop)
        if halted:
            self._barrier.send_off(engine.moment)
        self._loop.run_until_complete(self._alive.aclose())
        return Account(
            engine.ledger.states[own],
            engine.agreement.moved_in[own] if engine.agreement else [],
            engine.stillness.since,
            engine.network.links.sent,
            engine.crew.largest_inbox,
        )
