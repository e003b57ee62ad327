"""Virtual time for the synchronizers that have no barrier: a heap of events, keyed by (time, sequence)."""

import itertools
import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from operator import itemgetter
from typing import Any

from sccagents.agents.ledger import UNBORN, Packet, Turn
from sccagents.agents.synchronizer import Synchronizer
from sccagents.graphs.evolution import Edit
from sccagents.results.report import Ended

# At one moment, changes and faults come first; then steps finish and send; then new steps begin.
CHANGE, RESTART, CRASH, NEWS, FINISH, BEGIN = range(6)
_LETTER = itemgetter(5)


class Clocked(Synchronizer):
    """A step begins by taking its mail, and finishes about a tick later by sending."""

    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        conditions = self.network.plan.conditions
        self._events: list[tuple[float, int, int, int, int]] = []
        self._sequence = itertools.count()
        self._lives = [0] * len(self.everyone)
        self.ready: dict[int, None] = {}
        """Those who begin a step as soon as all else that is due now has happened."""
        self._reading: dict[int, list[Packet]] = {}
        """The mail of each step that has begun and not finished."""
        self._held: dict[int, float] = {}
        """The steps that must see a change which is still to come, with when they finish."""
        self.mute: set[int] = set()
        """Those who are waited for, will never send again, and never said so."""
        self._over_limit: set[int] = set()
        self._last_finish = 0.0
        self._returns = Counter(
            outage.node for outage in conditions.crashes + conditions.absences if outage.until < math.inf
        )
        news = [(crash.at, CRASH, crash.node) for crash in conditions.crashes]
        news += [
            (int(crash.until), RESTART, crash.node) for crash in conditions.crashes if crash.until < math.inf
        ]
        others = [moment for cut in conditions.cuts for moment in cut[-2:] if moment < math.inf]
        others += [*(drop.at for drop in conditions.drops), *conditions.changes]
        news += [(int(moment), NEWS, 0) for moment in others]
        for time, kind, node in news:
            self.schedule(float(time), kind, node)
        self._news_to_come = len(news)
        self._await_change(0)

    @abstractmethod
    def send(self, node: int) -> None:
        """Post what the node's latest step sent, and schedule whatever can now begin."""

    @abstractmethod
    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        """The mail for the step that begins now, and how long that step takes."""

    @abstractmethod
    def mailbox(self, node: int, whole: bool = False) -> Iterable[Packet]:
        """What is on its way to the node, or waiting for it: at least the oldest on each link."""

    @abstractmethod
    def went_down(self, node: int) -> None: ...

    def relinked(self, edits: Sequence[Edit]) -> None: ...

    def doomed(self) -> bool:
        """Whether some node that still steps is bound to stall."""
        return False

    def schedule(self, time: float, kind: int, node: int) -> None:
        heappush(self._events, (time, kind, next(self._sequence), node, self._lives[node]))

    def turns(self, moment: int) -> Iterator[Turn]:
        ledger, events, lives, ready = self.ledger, self._events, self._lives, self.ready
        if not moment:
            yield (first := self.begin())
            dead = {crash.node for crash in self.network.plan.conditions.crashes if crash.at == 0}
            for node in first.nodes:
                if node not in dead:
                    self.send(node)
            self.ended = None if self._anyone_live() or self._rescue_due() else "halted"
        while not self.ended:
            if ready and not (events and events[0][0] <= ledger.time):
                for node in ready:
                    self._begin(node)
                ready.clear()
            if not events or events[0][0] > moment:
                break
            ledger.time, kind, _, node, life = heappop(events)
            if kind < FINISH:
                yield from self._strike(kind, node)
            elif life != lives[node]:
                continue
            elif kind == BEGIN:
                self._begin(node)
                continue
            else:
                self._last_finish, k = ledger.time, ledger.rounds[node] + 1
                yield Turn(k, (node,), self._reading.pop(node))
                if k >= self.settling.limit and self.settling.at_limit(k):
                    self._over_limit.add(node)
                self.send(node)
            self.ended = self._ending()
        if not (self.ended or events):
            self.ended = "stalled" if ledger.waiting else "halted"

    def _begin(self, node: int) -> None:
        """Agents that have been released run together, once the first of their steps is due."""
        packets, duration = self.take_mail(node)
        self._reading[node], finishes = packets, self.ledger.time + duration
        heappush(self._events, (finishes, FINISH, next(self._sequence), node, self._lives[node]))
        if finishes < self._next_change:
            self.crew.release(node, [*map(_LETTER, packets)])
        else:
            self._held[node] = finishes

    def _await_change(self, after: int) -> None:
        self._next_change = self.network.plan.evolution.next_after(after)
        if self._next_change < math.inf:
            self.schedule(float(self._next_change), CHANGE, 0)

    def _strike(self, kind: int, node: int) -> Iterator[Turn]:
        ledger, moment, fresh = self.ledger, int(self.ledger.time), []
        self._news_to_come -= kind != CHANGE
        yield Turn(news=kind != CHANGE)
        if kind == CRASH:
            ledger.befall(node, ledger.rounds[node] + 1 if moment else 0, "crash")
            self._void(node)
        elif kind == RESTART:
            self._returns[node] -= 1
            fresh = [node] if ledger.befall(node, ledger.rounds[node] + 1, "restart") else []
        elif kind == CHANGE:
            fresh, edits = self.change(moment), self.network.plan.evolution.edits(moment)
            for edit in edits:
                self._returns[self.network.index[edit.node]] -= edit.kind == "join"
                if edit.kind == "leave":
                    self._void(self.network.index[edit.node])
            self.relinked(edits)
            self._await_change(moment)
            for held in [held for held, finishes in self._held.items() if finishes < self._next_change]:
                del self._held[held]
                self.crew.release(held, [*map(_LETTER, self._reading[held])])
        for node in fresh:
            self.crew.start(node)
            yield Turn(self.next_round(node), (node,), news=True)
            self.send(node)

    def _void(self, node: int) -> None:
        """Whatever it had begun or scheduled comes to nothing."""
        self._lives[node] += 1
        self._reading.pop(node, None)
        self._held.pop(node, None)
        self.ready.pop(node, None)
        self.went_down(node)

    def _unread(self, node: int) -> Iterable[Packet]:
        return itertools.chain(self._reading.get(node, ()), self.mailbox(node))

    def _anyone_live(self) -> bool:
        ledger = self.ledger
        stopped = len(ledger.halted) + len(ledger.waiting)
        if stopped + len(ledger.down) < len(self.everyone):
            return True
        return stopped + len(ledger.down - ledger.halted.keys()) < len(self.everyone)

    def _rescue_due(self) -> bool:
        """Whether a node is to come back, or a link on which nodes wait may go."""
        ledger, evolution = self.ledger, self.network.plan.evolution
        if (
            ledger.waiting
            and self._next_change <= max([*evolution.news, self._last_finish]) + evolution.period
        ):
            return True
        return any(self._returns[node] for node in ledger.down)

    def _ending(self) -> Ended | None:
        ledger = self.ledger
        ended: Ended
        if (ledger.halted or ledger.down or ledger.waiting) and not self._anyone_live():
            if self._rescue_due():
                return None
            ended = "halted"
        elif not (self._news_to_come or (self.mute and self.doomed())) and self.settling.settled(
            self._unread
        ):
            ended = "settled"
        elif self._over_limit and all(  # the limit applies to the slowest node that can still step
            node in self._over_limit or not ledger.active(node) for node in self.everyone
        ):
            ended = "limit"
        else:
            return None
        return "stalled" if ledger.waiting else ended

    def rounds_done(self) -> int:
        ledger = self.ledger
        going = (
            ledger.rounds[node]
            for node in self.everyone
            if ledger.live(node) or (self._returns[node] and ledger.states[node] is not UNBORN)
        )
        return min([*going, max(ledger.rounds), int(ledger.time)])

    def on_the_way(self) -> Iterator[tuple[int, int, int]]:
        packets = (packet for node in self.everyone for packet in self.mailbox(node, whole=True))
        return (
            (sender, receiver, k)
            for arrives, _, k, sender, receiver, _ in packets
            if arrives > self.ledger.time
        )
