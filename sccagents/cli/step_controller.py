"""The step controller is what `--step` steers. It keeps a run a little ahead of the round that is shown."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from sccagents.cli.common import free_name
from sccagents.errors import ProtocolError
from sccagents.results.record import Record
from sccagents.running.stepped_run import SteppedRun
from sccagents.scenario.actions import read_action, read_typed_action

LOOK_AHEAD_SECONDS = 0.5


def _last_of(record: Record) -> int:
    """Give the last round of a run that has ended, or its last tick if it has a schedule."""
    return math.ceil(record.report.ticks or 0) if record.timeline.schedule else record.report.rounds


class StepController:
    """`record` is the run so far, and `last` is the latest of its rounds that can be shown.

    A run that has a schedule is shown by ticks, so there `last` and each k count ticks.
    """

    def __init__(self, make_run: Callable[[], SteppedRun], stored: Record | None = None) -> None:
        """A stored result is shown as it is, and is run again only if it is acted on."""
        self._make_run = make_run
        self._run: SteppedRun | None = None
        self.failure: ProtocolError | None = None
        self.saved: list[Path] = []
        if stored:
            self.record = stored
            self.last = _last_of(stored)
        else:
            self.run.go_to(0)
            self._look_ahead(0)

    @property
    def run(self) -> SteppedRun:
        self._run = self._run or self._make_run()
        return self._run

    def reach(self, k: float) -> None:
        """Make round k ready to be shown, if the run gets that far. With infinity, go on for a moment."""
        if k > self.last and not self.record.report.ended.is_over and not self.failure:
            self._look_ahead(k)

    def _look_ahead(self, k: float) -> None:
        """Take the run to that round, unless it is infinity, and on for as long as no one would notice."""
        run = self.run
        deadline = time.monotonic() + LOOK_AHEAD_SECONDS
        self.failure = None
        try:
            while k < math.inf and self._done_so_far() < k and not run.ending.is_over:
                run.go_to(run.time + 1)
            run.go_to(math.inf, should_pause=lambda: time.monotonic() > deadline)
            self.record = run.snapshot(judged=run.ending.is_over).record
        except ProtocolError as error:
            self.failure = error
            self.record = run.snapshot(judged=False).record
        self.last = _last_of(self.record) if self.record.report.ended.is_over else self._done_so_far()

    def _done_so_far(self) -> int:
        return self.run.time if self.run.plan.timeline.schedule else self.run.rounds_done

    def act(self, k: int, line: str) -> str:
        """Apply a typed action after round k, in place of all that came later. Give the notice to show."""
        clock = self.record.clock
        now = k if self.record.timeline.schedule else clock.time_after_round(k)
        action = read_action(read_typed_action(line), now)
        run = self.run.fork()
        run.keep_actions(sum(earlier.time <= now for earlier in run.actions))
        run.apply(action)
        run.stand_at(now)
        self._run = run
        self._look_ahead(k + 1)
        return f"Done, from {clock.unit} {now + 1}: {line.strip()}"

    def save(self) -> str:
        """Save the scenario with all its actions under a new name. Give the notice to show."""
        path = free_name("scenario")
        self.run.plan.standalone_scenario().save(path)
        self.saved.append(path)
        return f"Saved as {path}."
