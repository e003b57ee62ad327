"""This module says where each node stood in each round or tick of a traced run.

It infers nothing from a missing row. It follows the recorded events through the table of transitions.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from sccagents.results.record import Record
from sccagents.results.trace import Incident, Trace
from sccagents.timeline.status import HALT, RETURNS, STALL, TRANSITIONS, Status, StatusError, status_after

_STATUS_KINDS = {kind for following in TRANSITIONS.values() for kind in following}


class Turn(NamedTuple):
    """An event changed a node's status."""

    round: int
    """The first of the node's rounds that has the new status."""
    ticks: float
    """The virtual time. Under the barrier it runs faster than the rounds if messages are delayed."""
    kind: str
    status: Status


class Standing(NamedTuple):
    """All that a frame shows of one node, besides its state."""

    node: int
    k: int
    """The round whose row the frame shows."""
    status: Status
    """If this is a status in which nodes step, the frame shows the step of round k."""
    then: Status
    """The status in which the frame leaves the node. It may have halted or stalled after its step."""
    cause: Turn | None = None
    """The event that took the node down, if it is down."""

    @property
    def halts(self) -> bool:
        """Whether the node stops by its own choice after the step that is shown."""
        return self.status.steps and self.then is Status.HALTED


class Standings:
    """This class serves one trace. Nodes are given by their positions."""

    def __init__(self, record: Record, trace: Trace) -> None:
        self._record = record
        self._trace = trace
        self._clock = record.clock
        self._incidents: defaultdict[int, list[Incident]] = defaultdict(list)
        """For each node, the incidents that concern its status."""
        self._other_incidents: defaultdict[tuple[int, int], list[Incident]] = defaultdict(list)
        for incident in trace.events:
            if incident.kind in _STATUS_KINDS:
                self._incidents[incident.node].append(incident)
            else:
                self._other_incidents[incident.round, incident.node].append(incident)
        self._undone_halts: defaultdict[int, list[int]] = defaultdict(list)
        for halt in trace.undone_halts:
            self._undone_halts[halt.node].append(halt.round)
        self._turns: dict[int, list[Turn]] = {}
        self._by_round: dict[tuple[int, int], Standing] = {}
        """The standings that were worked out so far, by round and node. The views ask for each many times."""

    def other_incidents(self, k: int, node: int) -> list[Incident]:
        """Give the incidents of the node's round k that leave its status as it is."""
        return self._other_incidents.get((k, node), [])

    # The turns of one node.

    def turns(self, node: int) -> list[Turn]:
        """Give each change of the node's status, in order."""
        if node not in self._turns:
            status = self._first_status(node)
            turns = []
            for k, ticks, kind in self._events(node):
                following = status_after(status, kind)
                if following is not status:
                    turns.append(Turn(k, ticks, kind, following))
                status = following
            self._turns[node] = turns
        return self._turns[node]

    def _first_status(self, node: int) -> Status:
        return self._record.timeline.statuses.first(self._trace.names[node])

    def _events(self, node: int) -> Iterator[tuple[int, float, str]]:
        """Give the round, ticks and kind of each event that met the node, with its halts and its stall."""
        own_events = deque(self._own_events(node))
        for k, ticks, kind in self._timeline_events(node):
            while own_events and own_events[0][0] <= k:
                yield own_events.popleft()
            yield k, ticks, kind
        yield from own_events

    def _own_events(self, node: int) -> Iterator[tuple[int, float, str]]:
        report = self._record.report
        name = self._trace.names[node]
        last_steps = [(k, HALT) for k in self._undone_halts.get(node, ())]
        if report.halted_in and name in report.halted_in:
            last_steps.append((report.halted_in[name], HALT))
        if name in report.waiting:
            last_steps.append((len(self._trace.times[node]) - 1, STALL))
        for k, kind in last_steps:
            if not self._trace.stepped(k, node):
                raise StatusError(f"a node is said to {kind} in round {k}, which it did not take")
            yield k + 1, self._time_of_step(k, node), kind

    def _timeline_events(self, node: int) -> Iterator[tuple[int, float, str]]:
        """Give the timeline's events that the run lasted to see. Their incidents give their rounds."""
        counts_rounds = self._clock.counts_rounds
        incidents = deque(self._incidents.get(node, ()))
        k = 0
        ticks = 0.0
        for time, kind, status in self._record.timeline.statuses.transitions_of(self._trace.names[node]):
            # A return that leaves the node down for another reason is no incident.
            is_unnoted = kind in RETURNS and status.may_return
            if is_unnoted and counts_rounds:
                k = time
            elif is_unnoted and time <= (self._record.report.ticks or 0):
                ticks = time
            elif incidents and not is_unnoted:
                incident = incidents.popleft()
                k = incident.round
                ticks = incident.time
            else:
                return
            yield k, ticks, kind

    def _time_of_step(self, k: int, node: int) -> float:
        return self._trace.times[node][k] or 0

    # Standings.

    def in_round(self, k: int, node: int) -> Standing:
        """Give the node's standing in its own round k."""
        standing = self._by_round.get((k, node))
        if standing is None:
            standing = self._by_round[k, node] = self._work_out_round(k, node)
        return standing

    def status(self, k: int, node: int) -> Status:
        """Give the node's status in its own round k."""
        return self.in_round(k, node).status

    def _work_out_round(self, k: int, node: int) -> Standing:
        turns = self.turns(node)
        count = bisect_right(turns, k, key=lambda turn: turn.round)
        standing = self._after_turns(node, k, turns, count)
        if not standing.status.steps:
            return standing
        if self._trace.stepped(k, node):
            following = turns[count] if count < len(turns) else None
            if following and following.round == k + 1 and following.kind in (HALT, STALL):
                return standing._replace(then=following.status)
            return standing
        if self._clock.counts_rounds or k < len(self._trace.times[node]):
            raise StatusError(f"a node missed round {k}, and no event says why")
        return Standing(node, k, Status.BEHIND, Status.BEHIND)

    def at_tick(self, tick: int, node: int) -> Standing:
        """Give the node's standing at a tick of a run with no barrier. It is shown in its latest round."""
        k = self._clock.round_at(tick, node)
        turns = self.turns(node)
        standing = self._after_turns(
            node, k, turns, bisect_right(turns, float(tick), key=lambda turn: turn.ticks)
        )
        has_just_stopped = (
            standing.status in (Status.HALTED, Status.STALLED) and self._time_of_step(k, node) > tick - 1
        )
        return self.in_round(k, node) if has_just_stopped else standing

    def _after_turns(self, node: int, k: int, turns: list[Turn], count: int) -> Standing:
        """Give the standing of a node that is shown in round k, after the first so many of its turns."""
        if not count:
            status = self._first_status(node)
            return Standing(node, k, status, status)
        latest = turns[count - 1]
        status = latest.status if latest.round == k else latest.status.lasting
        if not status.may_return:
            return Standing(node, k, status, status.lasting)
        # The node may have had this status before, and a second reason to be down in between.
        earlier = (turns[position] for position in reversed(range(count)))
        cause = next(
            (turn for turn in earlier if TRANSITIONS[Status.RUNNING].get(turn.kind) is status), latest
        )
        return Standing(node, k, status, status, cause)

    def check(self) -> None:
        """Raise `StatusError` unless the recorded events account for every round that a node missed."""
        for node, times in enumerate(self._trace.times):
            self.turns(node)
            for k in range(len(self._trace)):
                if k >= len(times) or times[k] is None:
                    self._work_out_round(k, node)
