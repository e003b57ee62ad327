"""Carries out the runs that a sweep's folder still lacks, and sums up the results."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.errors import InputError, counted, missing_extra
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.running.execute import choose_engine
from sccagents.scenario import user_code
from sccagents.scenario.registry import JudgedChoice, ProtocolChoice, portable, usual_workers
from sccagents.studies.sweeps.charts import write_charts
from sccagents.studies.sweeps.compared import by_label
from sccagents.studies.sweeps.folder import claim_folder
from sccagents.studies.sweeps.grid import Grid, open_grid, warnings_of_copies, within_limit
from sccagents.studies.sweeps.identity import sweep_identity
from sccagents.studies.sweeps.means import Mean, means_of, predictions_for, write_means
from sccagents.studies.sweeps.rows import Job, Row, row_for
from sccagents.studies.sweeps.samples import grouped, seeks_consensus, without_copies
from sccagents.views.plots import can_plot

_MOST_COMBINATIONS_CHECKED = 1_000
_MOST_WARNINGS = 10


class SweepResult(NamedTuple):
    """The outcome of a finished sweep."""

    rows: list[Row]
    kept: int
    """The number of rows that an earlier attempt had already finished."""
    table: Path
    """The file runs.csv."""


class Analysis(NamedTuple):
    """What was made of a sweep's rows."""

    means: list[Mean]
    files: list[Path]


def sweep(
    source: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    protocol: ProtocolChoice | Sequence[ProtocolChoice] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Run a sweep file, or a dict with its keys, into the folder `output`. Return the rows of runs.csv.

    A list of protocols compares them. A folder that holds part of the same sweep is completed. Swept values
    come back as text.
    """
    choices: list[Any] = [] if protocol is None else [protocol]
    if isinstance(protocol, list | tuple) and not isinstance(protocol, JudgedChoice):
        choices = list(protocol)
    for choice in choices:
        workers = usual_workers(choice, workers)
    job = job_for(open_grid(source), choices)
    doubts: list[str] = []
    result = run_job(job, Path(output), Workers(workers, scheduler), warn=doubts.append)
    analyse(job, result, doubts.append)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return result.rows


def job_for(grid: Grid, protocols: Sequence[ProtocolChoice]) -> Job:
    """Return the job of a sweep with the protocols that are given beside its file. Several are compared."""
    if not protocols:
        return Job(grid)
    labelled = by_label(protocols)
    if "protocol" in grid.axes:
        message = "`protocol` is swept, and also given beside the file. Drop one."
        raise grid.base.origin.error(("sweep", "protocol"), message)
    if len(protocols) == 1:
        return Job(grid, {"": protocols[0]})
    return Job(within_limit(replace(grid, axes={"protocol": list(labelled), **grid.axes})), labelled)


def run_job(
    job: Job,
    output: Path,
    workers: Workers,
    progress: Progress | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> SweepResult:
    """Carry out each run of the job that the folder `output` does not hold yet."""
    _require_one_valid_run(job)
    run_count = len(job.grid)
    table = claim_folder(output, sweep_identity(job), job.columns, run_count)
    for warning in warnings_of_copies(job.grid):
        warn(warning)
    kept = len(table)
    missing_runs = [run for run in range(run_count) if run + 1 not in table]
    if missing_runs:
        protocols = {name: portable(choice) for name, choice in job.protocols.items()}
        if len(protocols) > 1:  # a worker inherits the path of imports, where it would find another's helpers
            user_code.forget_folder()
        warned: set[str] = set()
        with closing(workers.map(row_for, replace(job, protocols=protocols), missing_runs)) as outcomes:
            for row, doubts in outcomes:
                table.append(row)
                for doubt in doubts:
                    if doubt not in warned and len(warned) < _MOST_WARNINGS:
                        warned.add(doubt)
                        warn(f"In run {row['run']:,}: {doubt}")
                if progress:
                    progress("runs", len(table), run_count)
        table.rewrite()
    return SweepResult(table.rows(), kept, table.file)


def analyse(job: Job, result: SweepResult, warn: Callable[[str], None]) -> Analysis:
    """Write the sweep's means and figures beside its table."""
    folder = result.table.parent
    keys = list(job.grid.axes)
    rows = without_copies(keys, result.rows)
    _warn_of_unmeasured(job, rows, warn)
    predictions = predictions_for(job.grid, rows, warn)
    means = means_of(keys, rows, predictions)
    files = write_means(folder, means, warn)
    if can_plot():
        scenario = job.grid.base
        title = str(scenario.get("name") or Path(scenario.origin.file).stem or "Sweep")
        files += write_charts(folder, title, keys, rows, predictions)
    else:
        warn(str(missing_extra("Plotting", "plot")))
    return Analysis(means, files)


def _warn_of_unmeasured(job: Job, rows: Sequence[Row], warn: Callable[[str], None]) -> None:
    """Warn of the runs that seek consensus, but that an earlier release did without timing it."""
    silent = [row for row in rows if row["ended"] and not seeks_consensus(row)]
    count = 0
    for group in grouped([key for key in job.grid.axes if key == "protocol"], silent):
        with suppress(InputError):
            plan, _ = job.prepare(group[0]["run"] - 1)
            count += len(group) if plan.judge.consensus_field else 0
    if count:
        warn(
            f"An earlier version did {counted(count, 'run')} of this folder, and did not measure consensus. "
            "Its figures of consensus leave them out. Delete their rows to have them measured."
        )


def _require_one_valid_run(job: Job) -> None:
    """Raise the first run's error if no run of the sweep is valid. Of a large sweep, a sample is checked.

    One invalid run only gives a row with an error. If all are invalid, the mistake is in the sweep file.
    """
    first_repeats = job.grid.first_repeats()
    stride = len(first_repeats) // _MOST_COMBINATIONS_CHECKED + 1
    errors = []
    for run in first_repeats[::stride]:
        try:
            plan, options = job.prepare(run)
            choose_engine(plan, options)
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]
