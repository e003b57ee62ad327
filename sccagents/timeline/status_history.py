"""This module follows each node's status through the events of a timeline.

It knows only what a scenario causes. Whether a node halts or stalls is known only to a run.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence, Set
from operator import itemgetter
from typing import NamedTuple

from sccagents.timeline.events import StatusEvent, Timed
from sccagents.timeline.status import RETURNS, TRANSITIONS, Status, StatusError, status_after

_TIME = itemgetter(0)


class Transition(NamedTuple):
    """An event of the timeline meets a node, and leaves it with a status."""

    time: int
    kind: str
    status: Status


class ImpossibleEvent(StatusError):
    """An event of the timeline meets a node whose status does not allow it."""

    def __init__(self, timed: Timed[StatusEvent], status: Status) -> None:
        time, event = timed
        super().__init__(f"at {time:,}, `{event.kind}` meets a node whose status is `{status}`")
        self.timed = timed
        self.status = status


class StatusHistory:
    """The status that the timeline gives each node at each time. An event counts from its own time on."""

    def __init__(
        self,
        late_joiners: Set[str],
        events: Iterable[Timed[StatusEvent]],
        earlier: StatusHistory | None = None,
        since: float = -math.inf,
    ) -> None:
        """The events come in order, from the time `since` on. What came before is taken from `earlier`."""
        self._late_joiners = late_joiners
        self._transitions = earlier._before(since) if earlier else {}  # noqa: SLF001
        for timed in events:
            time, event = timed
            status = self.at(event.node, time)
            try:
                following = status_after(status, event.kind)
            except StatusError:
                raise ImpossibleEvent(timed, status) from None
            self._transitions.setdefault(event.node, []).append(
                Transition(time, event.kind, following.lasting)
            )

    def _before(self, time: float) -> dict[str, list[Transition]]:
        return {
            node: transitions[: bisect_left(transitions, time, key=_TIME)]
            for node, transitions in self._transitions.items()
            if transitions[0].time < time
        }

    @property
    def is_empty(self) -> bool:
        """Whether no event changes the status of any node."""
        return not self._transitions

    def transitions_of(self, node: str) -> Sequence[Transition]:
        return self._transitions.get(node, ())

    def first(self, node: str) -> Status:
        """Give the node's status before any event."""
        return Status.NOT_JOINED if node in self._late_joiners else Status.RUNNING

    def at(self, node: str, time: float) -> Status:
        """Give the node's status after all the events up to that time."""
        transitions = self._transitions.get(node)
        if transitions is None or time < transitions[0].time:
            return self.first(node)
        return transitions[bisect_right(transitions, time, key=_TIME) - 1].status

    def _later(self, node: str, time: int) -> Sequence[Transition]:
        transitions = self._transitions[node]
        return transitions[bisect_right(transitions, time, key=_TIME) :]

    def returns_after(self, time: int) -> Iterator[str]:
        """Name the node of each later event that can bring a node back."""
        for node in self._transitions:
            yield from (node for later in self._later(node, time) if later.kind in RETURNS)

    def awaits_return(self, time: int) -> bool:
        """Say whether some node is down at that time, for a reason that a later event is due to end."""
        for node in self._transitions:
            status = self.at(node, time)
            if status.may_return:
                endings = {kind for kind, then in TRANSITIONS[status].items() if then is not status} & RETURNS
                if any(later.kind in endings for later in self._later(node, time)):
                    return True
        return False
