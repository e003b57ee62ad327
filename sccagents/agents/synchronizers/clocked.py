"""Virtual time for the synchronizers that have no barrier. It is a heap of things to do, in order of time."""

import asyncio
import math
from abc import abstractmethod
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from heapq import heappop, heappush
from itertools import chain

from sccagents.agents.run_state import NOT_STARTED, Packet, StepBatch
from sccagents.agents.synchronizers.base import MessageInFlight, Parts, Returned, Synchronizer
from sccagents.timeline.clock import Ending
from sccagents.timeline.events import ChangeEvent, Event, FaultEvent, StatusEvent
from sccagents.timeline.status import RETURNS

# These are the phases. At one time, the timeline's events come first. Then steps finish, and then they begin.
EVENT = 0
FINISH = 1
BEGIN = 2

LONGEST_STEP = 1.5
"""No step takes more ticks than this."""

_HeapEntry = tuple[float, int, int, int, int]
"""A time, a phase, a sequence number that breaks ties, a node, and that node's incarnation."""


class Marker(Enum):
    """Something that is due in a tick, besides the timeline's faults."""

    CHANGES = auto()
    """All the changes of the tick are applied together."""
    NOVELTY = auto()
    """Something other than a fault is new in this tick, so the run cannot have settled before."""


class Clocked(Synchronizer):
    """A step begins by taking its mail, and finishes about a tick later by sending.

    The agent takes the step at any time in between, together with whichever others have been released.
    """

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.longest_delay = self.network.plan.network.longest_delay
        self._heap: list[_HeapEntry] = []
        self._sequence = 0
        self._incarnations = [0] * len(self.all_nodes)
        """How often each node has gone down. What an earlier incarnation scheduled counts for nothing."""
        self.ready: dict[int, None] = {}
        """The nodes, in order, that begin a step as soon as all else that is due now has happened."""
        self._reading: dict[int, list[Packet]] = {}
        """The mail of each step that has begun and not finished."""
        self._released: set[int] = set()
        """The nodes whose steps were released since the agents were last waited for."""
        self._deferred: dict[int, float] = {}
        """When each step finishes that cannot be released yet, since it must see a change to come."""
        self.silenced: set[int] = set()
        """The nodes that others wait for, and that will never send again and never said so."""
        self._over_limit: set[int] = set()
        self._last_finish = 0.0
        self._due: deque[FaultEvent | Marker] = deque()
        """What the timeline has yet to do in the present tick."""
        self._events_to_come = 0
        """This is 0 once nothing new is due, in this tick or later. Only then can the run settle."""
        self._read_timeline()

    # A subclass says how mail gets from one step to another.

    @abstractmethod
    def send(self, node: int) -> None:
        """Post what the node's latest step sent, and schedule whatever can now begin."""

    @abstractmethod
    def take_mail(self, node: int) -> tuple[list[Packet], float]:
        """Give the mail for the step that begins now, and how long that step takes."""

    @abstractmethod
    def mailbox(self, node: int, whole: bool = False) -> Iterable[Packet]:
        """Give what is on its way to the node or waits for it: all of it, or at least each link's oldest."""

    def links_changed(self, events: Sequence[ChangeEvent]) -> None:
        """Adapt to the changes that have just been applied."""

    def will_deadlock(self) -> bool:
        """Say whether some node that still steps is bound to stall."""
        return False

    # The loop.

    def schedule(self, time: float, phase: int, node: int) -> None:
        self._sequence += 1
        heappush(self._heap, (time, phase, self._sequence, node, self._incarnations[node]))

    async def advance(self, time: int) -> None:
        self.time = time
        self._schedule_events()
        if time == 0:
            await self._start()
        state, heap, incarnations, ready = self.state, self._heap, self._incarnations, self.ready
        counter, released, running = self.pool.counter, self._released, Ending.RUNNING
        while self.ending is running:
            if ready and not (heap and heap[0][0] <= state.now):
                for node in ready:
                    self._begin_step(node)
                ready.clear()
            if not heap or heap[0][0] > time:
                break
            now, phase, _, node, incarnation = heappop(heap)
            state.advance_to(now)
            if phase == EVENT:
                await self._handle(self._due.popleft())
            elif incarnation != incarnations[node] or (phase == BEGIN and self._begin_step(node)):
                continue
            else:
                self._last_finish = now
                k = state.rounds[node] + 1
                if phase == BEGIN:  # a lone step takes one turn of the loop, and being woken takes two
                    await asyncio.sleep(0)
                if counter.under_way and node in released:
                    await self._wait()
                self.record(StepBatch(k, (node,), self._reading.pop(node)))
                if k >= self.settling.limit:
                    self._check_limit(node)
                self.send(node)
            self._check_termination()
        if self.ending is running and not (heap or self._events_to_come or self._next_change < math.inf):
            self.ending = Ending.STALLED if state.waiting else Ending.HALTED

    async def _wait(self) -> None:
        """Wait until the agents have taken every step that was released."""
        await self.pool.counter.wait()
        self._released.clear()

    async def _start(self) -> None:
        batch = self.start_all()
        self._returns = self._count_returns()
        await self._wait()
        self.record(batch)
        for node in batch.nodes:
            if self.timeline.statuses.at(self.network.names[node], 0).steps:
                self.send(node)
        if not (self._anyone_active() or self._rescue_is_due()):
            self.ending = Ending.HALTED

    def _begin_step(self, node: int) -> float:
        """Begin a step, and give how long it takes. The caller finishes one that takes no time."""
        packets, duration = self.take_mail(node)
        self._reading[node] = packets
        finishes = self.state.now + duration
        if duration:
            self._sequence += 1
            heappush(self._heap, (finishes, FINISH, self._sequence, node, self._incarnations[node]))
        if finishes < self._next_change:
            self._released.add(node)
            self.pool.release(node, [posting.envelope for _, posting, _ in packets])
        else:
            self._deferred[node] = finishes
        return duration

    def _check_limit(self, node: int) -> None:
        k = self.state.rounds[node]
        self.settling.update_limit(k)
        if k >= self.settling.limit:
            self._over_limit.add(node)

    # The timeline.

    def _read_timeline(self) -> None:
        self._next_change = self.timeline.graph.next_change_after(max(self.time, 0))
        self._returns = self._count_returns()
        """How often each node is still due to be brought back."""

    def _count_returns(self) -> Counter[int]:
        return Counter(self.network.index[name] for name in self.timeline.statuses.returns_after(self.time))

    def last_event_time(self) -> int:
        """Give the last tick in which something new is due."""
        return self.timeline.last_event_time

    def is_novel(self, time: int) -> bool:
        """Say whether something new other than a fault is due in that tick."""
        return self.timeline.graph.has_news(time)

    def _schedule_events(self) -> None:
        """Put what the timeline does in the present tick on the heap."""
        self._due.extend(self.timeline.faults_at(self.time))
        if self.is_novel(self.time):
            self._due.append(Marker.NOVELTY)
        self._events_to_come = len(self._due) + (self.last_event_time() > self.time)
        if self.time == self._next_change:
            self._due.appendleft(Marker.CHANGES)
        for _ in self._due:
            self.schedule(float(self.time), EVENT, 0)

    async def _handle(self, due: FaultEvent | Marker) -> None:
        """Apply a fault, or a tick's changes, and set the nodes going that they bring back."""
        is_new = due is not Marker.CHANGES  # a change may only recur, and `NOVELTY` follows if it does not
        self._events_to_come -= is_new
        await self._wait()  # no released step may see what happens next
        self.record(StepBatch(after_event=is_new))
        if due is Marker.NOVELTY:
            return
        if due is Marker.CHANGES:
            returned = self._handle_changes()
        else:
            returned = self.apply_all([due])
            self._count_off_returns([due])
        for node in returned.resuming:
            self.resume(node)
        for node in returned.starting:
            self.pool.start(node)
            await self._wait()
            self.record(StepBatch(self.next_round(node), (node,), after_event=True))
            self.send(node)

    def resume(self, node: int) -> None:
        """Have a node that is back with its old state begin its next step."""
        self.ready[node] = None

    def _count_off_returns(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, StatusEvent) and event.kind in RETURNS:
                self._returns[self.network.index[event.node]] -= 1

    def _handle_changes(self) -> Returned:
        events = self.timeline.graph.events_at(self.time)
        returned = self.apply_changes()
        self._count_off_returns(events)
        self.links_changed(events)
        self._next_change = self.timeline.graph.next_change_after(self.time)
        for node, finishes in list(self._deferred.items()):
            if finishes < self._next_change:
                del self._deferred[node]
                self._released.add(node)
                self.pool.release(node, [posting.envelope for _, posting, _ in self._reading[node]])
        return returned

    def next_round(self, node: int) -> int:
        """A node that joins begins its count of rounds at the present tick."""
        if self.time == 0 or self.state.states[node] is NOT_STARTED:
            return self.time
        return self.state.rounds[node] + 1

    def node_went_down(self, node: int) -> None:
        self._incarnations[node] += 1
        self._reading.pop(node, None)
        self._deferred.pop(node, None)
        self.ready.pop(node, None)

    def horizon(self) -> float:
        """A message's fate is decided when it is sent, and a step's changes when it begins."""
        if self.ending.is_over:
            return math.inf
        return self.time + max(self.longest_delay + 1, LONGEST_STEP)

    def replan(self) -> None:
        self._incarnations += [0] * (len(self.all_nodes) - len(self._incarnations))
        if self.timeline.last_event_time > self.time and not self.ending.is_over:
            self._read_timeline()
            self.settling.start_over()
            over_limit = self._over_limit
            self._over_limit = set()
            for node in over_limit:  # the default limit grows with the time of the last event
                self._check_limit(node)

    # The end of the run.

    def _check_termination(self) -> None:
        state = self.state
        if state.stopped_count and not self._anyone_active():
            if self._rescue_is_due():
                return
            ending = Ending.HALTED
        elif (
            not self._events_to_come
            and not (self.silenced and self.will_deadlock())
            and self.settling.try_to_settle(self._unread)
        ):
            ending = Ending.SETTLED
        elif self._over_limit and self._slowest_is_over_limit():
            ending = Ending.LIMIT
        else:
            return
        self.ending = Ending.STALLED if state.waiting else ending

    def _unread(self, node: int) -> Iterable[Packet]:
        return chain(self._reading.get(node, ()), self.mailbox(node))

    def _slowest_is_over_limit(self) -> bool:
        return all(node in self._over_limit or not self.state.is_active(node) for node in self.all_nodes)

    def _anyone_active(self) -> bool:
        return self.state.stopped_count < len(self.state.statuses)

    def _rescue_is_due(self) -> bool:
        """Say whether a node is to come back, or a link on which nodes wait may still be removed."""
        graph = self.timeline.graph
        if self.state.waiting:
            seen_all_by = max([*graph.event_times[-1:], self._last_finish]) + graph.period
            if self._next_change <= seen_all_by:
                return True
        return any(self._returns[node] for node in self.state.down)

    def rounds_done(self) -> int:
        state = self.state
        rounds_of_nodes_that_go_on = [
            state.rounds[node]
            for node in self.all_nodes
            if state.is_live(node) or (self._returns[node] and state.states[node] is not NOT_STARTED)
        ]
        return min([*rounds_of_nodes_that_go_on, max(state.rounds), int(state.now)])

    def in_flight(self) -> Iterator[MessageInFlight]:
        for node in self.all_nodes:
            for arrives, posting, receiver in self.mailbox(node, whole=True):
                if arrives > self.state.now:
                    _, message = posting.envelope
                    yield MessageInFlight(posting.sender, receiver, posting.sent_in, posting.nth, message)

    def unread(self, stepped: Sequence[int] = ()) -> Iterator[MessageInFlight]:
        """A message stays unread until the step that takes it has finished. Only live nodes read."""
        is_live = self.state.is_live
        for node in filter(is_live, self.all_nodes):
            for _, posting, _ in chain(self._reading.get(node, ()), self.mailbox(node, whole=True)):
                _, message = posting.envelope
                yield MessageInFlight(posting.sender, node, posting.sent_in, posting.nth, message)
        yield from (each for each in self.about_to_post(stepped) if is_live(each.receiver))
