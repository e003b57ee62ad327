"""Virtual time for the synchronizers that have no barrier: a heap of events, keyed by (time, sequence)."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import IntEnum

from sccagents.agents.links import Packet
from sccagents.agents.quiet import Quiet
from sccagents.agents.world import World, same
from sccagents.results.report import Ended


class Kind(IntEnum):
    """At one moment, faults strike first; then steps finish and send; then new steps begin."""

    RESTART = 0
    CRASH = 1
    CUT = 2
    FINISH = 3
    BEGIN = 4


class Clocked(ABC):
    """A step begins by taking its mail, and finishes about a tick later by sending."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.quiet = Quiet(world, self.unread)
        self.stamp = 0
        self.reading: dict[int, list[Packet]] = {}
        """The mail of each step that has begun and not finished."""
        self._events: list[tuple[float, Kind, int, int, int]] = []
        self._sequence = itertools.count()
        self._lives = [0] * len(world.agents)
        self._unfinished: set[int] = set()
        self._announced = 0
        self._over_limit: set[int] = set()

    @abstractmethod
    def send(self, node: int) -> None:
        """Post what the node's latest step sent, and schedule whatever can now begin."""

    @abstractmethod
    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        """The mail for the step that begins now, and how long that step takes."""

    @abstractmethod
    def mailbox(self, node: int) -> Iterable[Packet]:
        """What is on its way to the node, or waiting for it: at least the oldest on each link."""

    @abstractmethod
    def crashed(self, node: int) -> None: ...

    def doomed(self) -> bool:
        """Whether some node that still steps is bound to stall."""
        return False

    def unread(self, node: int) -> Iterable[Packet]:
        return itertools.chain(self.reading.get(node, ()), self.mailbox(node))

    def schedule(self, time: float, kind: Kind, node: int) -> None:
        heapq.heappush(self._events, (float(time), kind, next(self._sequence), node, self._lives[node]))

    async def run(self) -> Ended:
        world, conditions = self.world, self.world.setup.conditions
        moments: list[tuple[float, Kind, int]] = [
            (crash.at, Kind.CRASH, crash.node) for crash in conditions.crashes
        ]
        moments += [(crash.until, Kind.RESTART, crash.node) for crash in conditions.crashes]
        moments += [(moment, Kind.CUT, cut.tail) for cut in conditions.cuts for moment in (cut.at, cut.until)]
        moments = [moment for moment in moments if moment[0] < math.inf]
        for moment in moments:
            self.schedule(*moment)
        faults_to_come = len(moments)
        dead_from_the_start = {crash.node for crash in conditions.crashes if crash.at == 0}
        for node in range(len(world.agents)):
            if node not in dead_from_the_start:
                self.send(node)
        while self._events and (self._anyone_live() or self._restart_due()):
            world.time, kind, _, node, life = heapq.heappop(self._events)
            if kind < Kind.FINISH:
                faults_to_come -= 1
                await self._strike(kind, node)
            elif life != self._lives[node]:
                continue
            elif kind is Kind.BEGIN:
                self._begin(node)
                continue
            else:
                await self._finish(node)
            if not faults_to_come and self._anyone_live() and not self.doomed() and self.quiet.settled():
                return self._end("settled")
            if self._at_limit():
                return self._end("limit")
        return self._end("halted")

    def _end(self, ended: Ended) -> Ended:
        self.world.links.advance(self.world.time)
        return "stalled" if self.world.waiting else ended

    def _anyone_live(self) -> bool:
        world = self.world
        stopped = (
            len(world.halted) + len(world.waiting) + sum(node not in world.halted for node in world.down)
        )
        return stopped < len(world.agents)

    def _restart_due(self) -> bool:
        return any(kind is Kind.RESTART and node in self.world.down for _, kind, _, node, _ in self._events)

    def _at_limit(self) -> bool:
        """The limit applies to the slowest node that can still step."""
        world = self.world
        return (
            bool(self._over_limit)
            and self._anyone_live()
            and all(
                node in self._over_limit or not world.live(node) or node in world.waiting
                for node in range(len(world.agents))
            )
        )

    def _begin(self, node: int) -> None:
        self.reading[node], duration = self.take_mail(node)
        self.world.release(node, self.world.open(self.reading[node]))
        self._unfinished.add(node)
        self.schedule(self.world.time + duration, Kind.FINISH, node)

    async def _finish(self, node: int) -> None:
        world = self.world
        if node in self._unfinished:  # agents run together, once the first of their steps is due
            await world.catch_up()
            self._unfinished.clear()
        self.stamp += 1
        before, read, k = world.states[node], self.reading.pop(node), world.rounds[node] + 1
        world.accept(node, k, read)
        world.links.advance(world.time)
        if not same(before, world.states[node]):
            self.quiet.disturbed(self.stamp)
        self.quiet.stepped(node, self.stamp, read)
        if k >= world.setup.max_rounds:
            self._over_limit.add(node)
        if world.setup.on_round and k > self._announced:
            self._announced = k
            world.setup.on_round(k)
        self.send(node)

    async def _strike(self, kind: Kind, node: int) -> None:
        world = self.world
        self.stamp += 1
        self.quiet.disturbed(self.stamp)
        k = world.rounds[node] + 1
        if kind is Kind.CRASH:
            self._lives[node] += 1  # whatever it had scheduled is void
            self.reading.pop(node, None)
            world.waiting.pop(node, None)
            world.crash(node, k if world.time else 0)
            self.crashed(node)
        elif kind is Kind.RESTART:
            await world.catch_up()
            world.restart(node, k)
            await world.catch_up()
            world.accept(node, k)
            self.send(node)
