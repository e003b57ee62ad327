"""Carries out one run of a sweep, and turns its result into one row of the table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sccagents.errors import InputError, ProtocolError
from sccagents.guards.blame import describe
from sccagents.parallel import Workers
from sccagents.results.record import Record
from sccagents.running.execute import Options, execute
from sccagents.running.measuring import notes_on_measuring
from sccagents.scenario.models import scenario_from
from sccagents.scenario.plan import Plan
from sccagents.scenario.planning import make_plan
from sccagents.scenario.registry import ProtocolChoice
from sccagents.studies.sweeps.grid import Grid, label
from sccagents.views.columns import as_columns

Row = dict[str, Any]
"""A row maps the name of each column to its value, which is None for an empty cell."""
ColumnTypes = Mapping[str, type]
"""The columns of a table in their order, each with the type of its values."""

RESULT_COLUMNS: ColumnTypes = {
    "seed": int,
    "nodes": int,
    "edges": int,
    "max_in_degree": int,
    "sccs": int,
    "diameter": int,
    "rounds": int,
    "messages": int,
    "correct": bool,
    "seconds": float,
    "ended": str,
}
CONSENSUS_COLUMNS: ColumnTypes = {
    "consensus_reached": bool,
    "consensus_round": int,
    "consensus_time": float,
    "consensus_messages": int,
}
"""A folder from before version 0.4 lacks these columns."""
LAST_COLUMNS: ColumnTypes = {"error": str, "run": int}
"""The columns of a protocol's `measurements` stand before these."""
OWN_COLUMNS = frozenset({*RESULT_COLUMNS, *CONSENSUS_COLUMNS, *LAST_COLUMNS})


class Outcome(NamedTuple):
    """What came of one run."""

    row: Row
    warnings: Sequence[str] = ()
    """What is doubtful about the protocol, or about what it measured."""


class PreparedRun(NamedTuple):
    """The arguments with which one run of a sweep is executed."""

    plan: Plan
    options: Options


@dataclass(frozen=True)
class Job:
    """Everything that a worker needs to carry out any run of a sweep."""

    grid: Grid
    protocols: Mapping[str, ProtocolChoice] = field(default_factory=dict)
    """The protocols that replace the one in the sweep file. Each has its label on the axis `protocol`.

    A single protocol needs no such axis, so its label is empty.
    """
    measure: Callable[[Plan, Record], Row] | None = None
    """A function that takes further measurements of each finished run."""
    measured_columns: ColumnTypes = field(default_factory=dict)
    """The columns that `measure` returns."""

    @property
    def columns(self) -> ColumnTypes:
        """The columns of runs.csv that are known before any run."""
        swept_columns = dict.fromkeys(self.grid.axes, str)
        return {
            **swept_columns,
            **RESULT_COLUMNS,
            **CONSENSUS_COLUMNS,
            **self.measured_columns,
            **LAST_COLUMNS,
        }

    def prepare(self, run: int) -> PreparedRun:
        """Validate the scenario of a run and build its graph. A bad value raises an `InputError`."""
        values = self.grid.values(run)
        draft = self.grid.draft(run).changed({"protocol": None} if self.protocols else {})
        first_repeat = scenario_from(draft)
        scenario = first_repeat.model_copy(update={"seed": first_repeat.seed + self.grid.seed_offset(run)})
        engine = label(values.get("engine", "agents")).lower()
        plan = make_plan(scenario, self.protocols.get(label(values.get("protocol", ""))), engine)
        return PreparedRun(plan, Options(engine, workers=Workers(1)))


def row_for(job: Job, run: int) -> Outcome:
    """Carry out a run, and return its row. If the run fails, the row says why in its `error` column."""
    row: Row = dict.fromkeys(job.columns)
    for key, value in job.grid.values(run).items():
        row[key] = label(value)
    row["run"] = run + 1
    row["seed"] = _unvalidated_seed(job.grid, run)
    try:
        plan, options = job.prepare(run)
        row |= _plan_cells(plan)
        record = execute(plan, options)
    except Exception as error:  # Whatever went wrong, the other runs go on.
        message = str(error) if isinstance(error, InputError | ProtocolError) else describe(error)
        row["error"] = " ".join(message.split())
        return Outcome(row)
    row |= _result_cells(record)
    if job.measure:
        row |= job.measure(plan, record)
    report = record.report
    row |= as_columns(report.measurements, row)
    return Outcome(row, [*plan.declared.warnings, *notes_on_measuring(report)])


def _unvalidated_seed(grid: Grid, run: int) -> int | None:
    """Read a run's seed from the sweep file, so that even a run whose scenario is refused can show it."""
    try:
        return int(grid.draft(run).get("seed") or 0) + grid.seed_offset(run)
    except (ValueError, TypeError):
        return None


def _plan_cells(plan: Plan) -> Row:
    """Return the cells that are known before the run starts. They describe the graph after all changes."""
    graph = plan.timeline.graph.last
    return {
        "seed": plan.scenario.seed,
        "nodes": len(graph),
        "edges": len(graph.tails),
        "max_in_degree": int(np.bincount(graph.heads).max(initial=0)),
    }


def _result_cells(record: Record) -> Row:
    """Return the cells that describe a finished run."""
    report = record.report
    consensus = report.consensus
    return {
        "sccs": None if report.sccs is None else len(report.sccs),
        "diameter": report.diameter,
        "rounds": report.rounds,
        "messages": report.messages.sent if report.messages else None,
        "correct": report.correct,
        "seconds": round(record.seconds, 6),
        "ended": report.ended,
        "consensus_reached": consensus and consensus.reached,
        "consensus_round": consensus and consensus.round,
        "consensus_time": consensus and consensus.time,
        "consensus_messages": consensus and consensus.messages,
        "error": f"expect not met: {'; '.join(report.unmet)}" if report.unmet else None,
    }
