"""A node's status says whether it took a given round, and if it did not, why."""

from collections import defaultdict
from enum import StrEnum

from sccagents.results.record import Record
from sccagents.results.trace import Incident, Trace
from sccagents.timeline.events import Crash, Join, Leave, Restart


class Status(StrEnum):
    """What a node did in one round. The values are the words that the views show."""

    RUNNING = "running"
    RESTARTED = "restarted"
    JOINED = "joined"
    CRASHED = "crashed"
    LEFT = "left"
    NOT_JOINED = "not joined"
    HALTED = "halted"
    STALLED = "stalled"
    BEHIND = "behind"
    """The run ended before the node could take this round."""

    @property
    def is_down(self) -> bool:
        """Whether the node is crashed, or is not in the graph."""
        return self in _DOWN

    @property
    def is_fresh(self) -> bool:
        """Whether the node begins from its starting state in this round, though the run began earlier."""
        return self in _FRESH


_DOWN = (Status.CRASHED, Status.LEFT, Status.NOT_JOINED)
_FRESH = (Status.RESTARTED, Status.JOINED)
_STATUS_AFTER = {
    Crash.kind: Status.CRASHED,
    Leave.kind: Status.LEFT,
    Restart.kind: Status.RESTARTED,
    Join.kind: Status.JOINED,
}


class Statuses:
    """This class gives the status of each node in each round of a trace.

    A transition is an incident that takes a node down or brings it up. No other incident changes a status.
    """

    def __init__(self, record: Record, trace: Trace) -> None:
        self._record = record
        self._trace = trace
        self.transitions: list[Incident] = []
        self._transitions_by_node: defaultdict[int, list[Incident]] = defaultdict(list)
        self._other_incidents: defaultdict[tuple[int, int], list[Incident]] = defaultdict(list)
        self._statuses: dict[tuple[int, int], Status] = {}
        """The statuses that were worked out so far, by round and node. The views ask for each many times."""
        for incident in trace.events:
            if incident.kind in _STATUS_AFTER:
                self.transitions.append(incident)
                self._transitions_by_node[incident.node].append(incident)
            else:
                self._other_incidents[incident.round, incident.node].append(incident)

    def last_transition(self, k: int, node: int) -> Incident | None:
        """Give the node's latest crash, restart, join or leave, up to round k."""
        for incident in reversed(self._transitions_by_node.get(node, ())):
            if incident.round <= k:
                return incident
        return None

    def other_incidents(self, k: int, node: int) -> list[Incident]:
        """Give the incidents of the node's round k that leave its status as it is."""
        return self._other_incidents.get((k, node), [])

    def at(self, k: int, node: int) -> Status:
        """Give the node's status in its round k."""
        status = self._statuses.get((k, node))
        if status is None:
            status = self._statuses[k, node] = self._work_out(k, node)
        return status

    def _work_out(self, k: int, node: int) -> Status:
        transition = self.last_transition(k, node)
        if transition:
            status = _STATUS_AFTER[transition.kind]
            if transition.round == k or status.is_down:
                return status
        elif not self._trace.stepped(0, node):
            return Status.NOT_JOINED
        if self._trace.stepped(k, node):
            return Status.RUNNING
        report = self._record.report
        name = self._trace.names[node]
        if self._record.clock.counts_rounds or name in (report.halted_in or ()):
            return Status.HALTED
        return Status.STALLED if name in report.waiting else Status.BEHIND

    def halts(self, k: int, node: int) -> bool:
        """Say whether the node stops by its own choice at the end of round k."""
        halted_in = self._record.report.halted_in or {}
        if halted_in.get(self._trace.names[node]) == k:
            return True
        # The report forgets a halt that a restart undid, but the trace shows the rounds that followed it.
        has_later_rows = k + 1 < len(self._trace.times[node])
        return has_later_rows and self.at(k + 1, node) is Status.HALTED and self._trace.stepped(k, node)
