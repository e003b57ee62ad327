"""What `--step` steers: a simulation that looks a little ahead, and can begin a new future at any round."""

import math
import time
from collections.abc import Callable
from pathlib import Path

from sccagents.cli.common import free_name
from sccagents.errors import ProtocolError
from sccagents.results.report import Record
from sccagents.running.verdict import so_far
from sccagents.scenario.acting import typed_action
from sccagents.simulation import Simulation

LOOK_AHEAD_SECONDS = 0.5


class Hand:
    def __init__(self, simulation: Callable[[], Simulation], stored: Record | None = None) -> None:
        """A stored result is shown as it is, and run again only if it is acted on."""
        self._make, self._held = simulation, None if stored else simulation()
        self.failure: ProtocolError | None = None
        self.saved: list[Path] = []
        if stored:
            self.record, self.last = stored, stored.report.rounds
        else:
            self._look(0)

    @property
    def simulation(self) -> Simulation:
        self._held = self._held or self._make()
        return self._held

    def reach(self, k: float) -> None:
        if k > self.last and self.record.report.ended == "running" and not self.failure:
            self._look(k)

    def _look(self, k: float) -> None:
        """Takes the run to that round, unless it is infinity, and on for as long as no one would notice."""
        simulation, deadline = self.simulation, time.monotonic() + LOOK_AHEAD_SECONDS
        self.failure = None
        try:
            while k < math.inf and self._done() < k and simulation.step():
                pass
            while time.monotonic() < deadline and simulation.step():
                pass
            ended = simulation._record() if simulation.ended else None
        except ProtocolError as error:
            self.failure, ended = error, None
        self.record = ended or so_far(simulation._present())
        self.last = ended.report.rounds if ended else self._done()

    def _done(self) -> int:
        return self.simulation._present().synchronizer.rounds_done()

    def act(self, k: int, line: str) -> str:
        action, trace, barrier = (
            typed_action(line),
            self.record.trace,
            self.record.report.synchronizer == "barrier",
        )
        assert trace is not None
        # Without the barrier, round k is over once the last node to take it has done so.
        moment = k if barrier else math.ceil(max(times[k] or 0 for times in trace.times if len(times) > k))
        branch = self.simulation._branch(moment)
        branch.apply(action)
        self._held = branch
        self._look(k + 1)
        return f"Done, from {'round' if barrier else 'tick'} {moment + 1}: {line.strip()}"

    def save(self) -> str:
        self.simulation.scenario.save(path := free_name("scenario"))
        self.saved.append(path)
        return f"Saved as {path}."
