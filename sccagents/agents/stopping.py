"""This module ends a run where its scenario's `stop` says, which may be long before the run would end.

A number of rounds takes the place of the limit on rounds, so only consensus needs an observer.
"""

from sccagents.agents.observers import Agreement
from sccagents.agents.run_state import Observer, PreviousStates, StepBatch
from sccagents.agents.synchronizers.base import Synchronizer
from sccagents.scenario.plan import Plan
from sccagents.timeline.clock import Ending


class StopAtConsensus(Observer):
    """This observer waits until the last fault or change has begun, and then until the nodes agree.

    Without the barrier, a node learns of a new value or a corruption only in its next step. So every active
    node must have finished a step since that beginning.
    """

    def __init__(self, synchronizer: Synchronizer, agreement: Agreement) -> None:
        self._synchronizer = synchronizer
        self._agreement = agreement
        self._last_beginning = synchronizer.timeline.last_beginning
        self._yet_to_step: list[int] | None = None
        """The nodes that may not have stepped since the last beginning. It is None before that time."""
        self._stepped: set[int] = set()
        self._has_looked = False
        """Whether the states have been looked at since the last event, so that only new ones matter."""
        self.is_due = False

    def replan(self, plan: Plan) -> None:
        if plan.timeline.last_beginning != self._last_beginning:
            self._last_beginning = plan.timeline.last_beginning
            self._yet_to_step = None
            self._stepped = set()
            self.is_due = False

    def steps_finished(self, batch: StepBatch, previous: PreviousStates) -> None:
        if self._yet_to_step is None and self._is_after_last_beginning(batch):
            self._yet_to_step = list(self._synchronizer.all_nodes)
        if self._yet_to_step:
            self._stepped.update(batch.nodes)
        elif self._has_looked and not (previous or batch.after_event):
            return
        self._has_looked = bool(batch.nodes)
        if batch.nodes and not self._agreement.tolerance and self._may_stop():
            self.is_due = True
            self._synchronizer.ending = Ending.STOPPED  # without the barrier, this cuts the tick short

    def time_finished(self) -> None:
        self.is_due = self.is_due or self._may_stop()

    def _is_after_last_beginning(self, batch: StepBatch) -> bool:
        synchronizer = self._synchronizer
        if synchronizer.network.plan.clock.counts_rounds:
            return batch.k >= self._last_beginning
        if batch.k == 0:  # the faults of tick 0 strike only once the nodes have started
            return self._last_beginning == 0 and not synchronizer.timeline.faults_at(0)
        return synchronizer.state.now >= self._last_beginning

    def _may_stop(self) -> bool:
        waiting = self._yet_to_step
        if waiting is None:
            return False
        while waiting and (
            waiting[-1] in self._stepped or not self._synchronizer.state.is_active(waiting[-1])
        ):
            waiting.pop()
        return not waiting and self._agreement.holds()
