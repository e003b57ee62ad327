"""The record is the one account of a run. Every view reads a record, and nothing else."""

from dataclasses import dataclass
from functools import cached_property

from sccagents.graphs.graph import Graph
from sccagents.results.report import Report
from sccagents.results.settings import Settings
from sccagents.results.trace import Trace
from sccagents.results.verdict import NOT_JUDGED, Verdict
from sccagents.timeline.clock import Clock
from sccagents.timeline.timeline import Timeline


@dataclass(frozen=True)
class Record:
    """A run makes a record, and so does loading a saved result."""

    report: Report
    timeline: Timeline
    settings: Settings
    verdict: Verdict = NOT_JUDGED
    trace: Trace | None = None
    seconds: float = 0
    """How long the engine took. It is never saved, so that results can be diffed."""

    @property
    def graph(self) -> Graph:
        """Every node and link that is ever there."""
        return self.timeline.graph.whole

    @cached_property
    def clock(self) -> Clock:
        """The run's clock. With a trace, it also knows when each node took each round."""
        step_times = self.trace.times if self.trace else ()
        return Clock(
            self.report.synchronizer or "barrier", step_times, self.settings.network.timing.is_poisson
        )

    @property
    def as_expected(self) -> bool:
        """Whether the run ended well with a right answer, or fell short only as `expect` says."""
        expected = self.settings.expect.model_fields_set
        ended_well = self.report.ended.is_success or "ended" in expected
        answered_well = self.verdict.correct is not False or "correct" in expected
        return ended_well and answered_well and not self.report.unmet
