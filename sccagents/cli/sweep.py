"""This module holds the command `sccagents sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.cli.exits import FAILED
from sccagents.errors import missing_extra
from sccagents.parallel import Workers
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.rows import Job
from sccagents.studies.sweeps.runner import plot, run_job
from sccagents.views.plots import can_plot
from sccagents.views.summary import Line
from sccagents.views.terminal.screen import Screen


def sweep(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE.yaml", help="A scenario with `sweep` or `repeats`, or a bundled sweep's name."
        ),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for runs.csv and the plots.")
    ],
    protocol: common.ProtocolName = None,
    workers: common.WorkerCount = None,
    scheduler: common.Scheduler = None,
) -> None:
    """Run a scenario over many settings and seeds, and plot the results."""
    job = Job(open_grid(source), protocol)
    with common.resumable(), common.working() as progress:
        swept = run_job(job, output, Workers(workers, scheduler), progress)
        progress("plots", 0, None)
        plots = plot(job, swept) if can_plot() else []
    rows = swept.rows
    judged = [row["correct"] for row in rows if row["correct"] is not None]
    failed = [row for row in rows if row["error"]]
    kept = f", of which {swept.kept:,} were already in the folder" if swept.kept else ""
    lines = [
        Line("Runs", f"{len(rows):,}{kept}"),
        Line("Correct", f"{sum(judged):,} of {len(judged):,} judged" if judged else "not judged"),
    ]
    if failed:
        first = failed[0]
        errors = f"{len(failed):,}; the first, in run {first['run']}: {first['error']}"
        lines.append(Line("Errors", errors, "bad"))
    screen = Screen()
    screen.labelled(lines)
    for file in (swept.table, *plots):
        screen.verbatim(f"Wrote {file}")
    if not can_plot():
        common.warn(str(missing_extra("Plotting", "plot")))
    raise typer.Exit(FAILED if failed else 0)
