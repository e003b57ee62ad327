"""Carries out the runs that a sweep's folder still lacks, and plots the results."""

import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.errors import InputError, missing_extra
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.running.execute import choose_engine
from sccagents.scenario.registry import ProtocolChoice, find_protocol, portable, usual_workers
from sccagents.studies.sweeps.charts import write_charts
from sccagents.studies.sweeps.folder import claim_folder
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.identity import sweep_identity
from sccagents.studies.sweeps.rows import Job, Row, row_for
from sccagents.views.plots import can_plot

_MOST_COMBINATIONS_CHECKED = 1_000


class SweepResult(NamedTuple):
    """The outcome of a finished sweep."""

    rows: list[Row]
    kept: int
    """The number of rows that an earlier attempt had already finished."""
    table: Path
    """The file runs.csv."""


def sweep(
    source: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str],
    *,
    protocol: ProtocolChoice | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Run a sweep file, or a dict with its keys, into the folder `output`. Return the rows of runs.csv.

    A folder that holds part of the same sweep is completed. Swept values come back as text.
    """
    job = Job(open_grid(source), protocol)
    result = run_job(job, Path(output), Workers(usual_workers(protocol, workers), scheduler))
    if can_plot():
        plot(job, result)
    else:
        warnings.warn(str(missing_extra("Plotting", "plot")), stacklevel=2)
    return result.rows


def run_job(job: Job, output: Path, workers: Workers, progress: Progress | None = None) -> SweepResult:
    """Carry out each run of the job that the folder `output` does not hold yet."""
    _check_protocol(job)
    _require_one_valid_run(job)
    run_count = len(job.grid)
    table = claim_folder(output, sweep_identity(job), job.columns, run_count)
    kept = len(table.rows)
    missing_runs = [run for run in range(run_count) if run + 1 not in table.rows]
    if missing_runs:
        job_for_workers = job if job.protocol is None else replace(job, protocol=portable(job.protocol))
        with closing(workers.map(row_for, job_for_workers, missing_runs)) as rows:
            for row in rows:
                table.append(row)
                if progress:
                    progress("runs", len(table.rows), run_count)
        table.rewrite()
    return SweepResult(list(table.rows.values()), kept, table.file)


def plot(job: Job, result: SweepResult) -> list[Path]:
    """Write the sweep's plots beside its table, and return their files."""
    scenario = job.grid.base
    name = scenario.get("name") or Path(scenario.origin.file).stem or "Sweep"
    title = f"{name}: {len(result.rows):,} runs"
    return write_charts(result.table.parent, title, list(job.grid.axes), result.rows)


def _check_protocol(job: Job) -> None:
    """Raise an error if the job's own protocol cannot be loaded, or if the file sweeps protocols too."""
    if job.protocol is None:
        return
    find_protocol(job.protocol)
    if "protocol" in job.grid.axes:
        message = "`protocol` is swept, and also given beside the file. Drop one."
        raise job.grid.base.origin.error(("sweep", "protocol"), message)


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
