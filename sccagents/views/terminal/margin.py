"""What befell the nodes in each round, for the line above its block."""

import math
from collections import defaultdict

from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.summary import listed

_VERBS = {"crash": "crashed", "restart": "restarted", "join": "joined", "leave": "left"}


class Margin:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._lost: defaultdict[int, list[str]] = defaultdict(list)
        self._read = 0

    def lost(self, k: int) -> list[str]:
        trace = self._trace
        for each in trace.deliveries[self._read :]:
            if each.fate == "lost":
                self._lost[each.round + 1].append(f"{trace.names[each.sender]}->{trace.names[each.receiver]}")
        self._read = len(trace.deliveries)
        return self._lost.get(k, [])

    def news(self, record: Record, k: int) -> dict[str, list[str]]:
        happened: defaultdict[str, list[str]] = defaultdict(list)
        for moment in self._moments(record, k) if not record.timeline.graph.is_static else ():
            for edit in record.timeline.graph.events_at(moment):
                if edit.kind not in _VERBS:
                    happened[edit.kind].append(edit.subject("->"))
        for event in self._trace.events:
            if event.round == k:
                happened[_VERBS[event.kind]].append(self._trace.names[event.node])
        for name, halted_in in (record.report.halted_in or {}).items():
            if halted_in == k:
                happened["halted"].append(name)
        return happened

    def _moments(self, record: Record, k: int) -> range:
        """Without the barrier, a change goes with the first round that some node finished after it."""
        if record.report.synchronizer == "barrier":
            return range(k, k + 1)
        return range(self._finished(k - 1) + 1, self._finished(k) + 1)

    def _finished(self, k: int) -> int:
        times = (times[min(k, len(times) - 1)] or 0 for times in self._trace.times if times)
        return math.floor(max(times)) if k >= 0 else -1

    def note(self, record: Record, k: int) -> str:
        kinds = self.news(record, k) | {"lost": self.lost(k)}
        return "; ".join(f"{what}: {listed(who, len(who), room=30)}" for what, who in kinds.items() if who)
