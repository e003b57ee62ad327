"""One run of a sweep, as one row."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sccagents.errors import InputError, ProtocolError
from sccagents.guards.blame import describe
from sccagents.parallel import Workers
from sccagents.results.report import Record
from sccagents.running.execute import Options, execute
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan, make_plan
from sccagents.scenario.registry import ProtocolChoice
from sccagents.studies.sweeps.grid import Grid, label

Row = dict[str, Any]
Kinds = Mapping[str, type]

RESULTS: Kinds = {
    **dict.fromkeys(
        ["seed", "nodes", "edges", "max_in_degree", "sccs", "diameter", "rounds", "messages"], int
    ),
    "correct": bool,
    "seconds": float,
    "ended": str,
}


@dataclass(frozen=True)
class Job:
    grid: Grid
    protocol: ProtocolChoice | None = None
    measure: Callable[[Plan, Record], Row] | None = None
    measured: Kinds = field(default_factory=dict)
    """The further columns that `measure` gives."""

    @property
    def columns(self) -> Kinds:
        return {**dict.fromkeys(self.grid.axes, str), **RESULTS, **self.measured, "error": str, "run": int}

    def plan(self, run: int) -> tuple[Plan, Options]:
        draft = self.grid.draft(run).changed({} if self.protocol is None else {"protocol": None})
        first = Scenario._from_draft(draft)
        scenario = first.model_copy(update={"seed": first.seed + run % self.grid.repeats})
        engine = label(self.grid.values(run).get("engine", "agents")).lower()
        return make_plan(scenario, self.protocol, engine), Options(engine, workers=Workers(1))


def row_for(job: Job, run: int) -> Row:
    swept = {key: label(value) for key, value in job.grid.values(run).items() if key != "seed"}
    row: Row = dict.fromkeys(job.columns) | swept | {"run": run + 1}
    with suppress(ValueError, TypeError):  # a run whose scenario is refused still shows its seed
        row["seed"] = int(job.grid.draft(run).get("seed") or 0) + run % job.grid.repeats
    try:
        plan, options = job.plan(run)
        row["seed"] = plan.scenario.seed
        graph = plan.evolution.last
        row |= {"nodes": len(graph), "edges": len(graph.tails)}
        row["max_in_degree"] = int(np.bincount(graph.heads).max(initial=0))
        record = execute(plan, options)
    except Exception as error:  # whatever it is, the other runs go on
        words = str(error) if isinstance(error, InputError | ProtocolError) else describe(error)
        return row | {"error": " ".join(words.split())}
    report = record.report
    row |= {key: getattr(report, key) for key in ("diameter", "rounds", "correct", "ended")}
    row["sccs"] = None if report.sccs is None else len(report.sccs)
    row["messages"] = report.messages.sent if report.messages else None
    row["seconds"] = round(record.seconds, 6)
    row["error"] = f"expect not met: {'; '.join(report.unmet)}" if report.unmet else None
    return row | (job.measure(plan, record) if job.measure else {})
