"""This module holds the command `sccagents sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.cli.exits import FAILED
from sccagents.parallel import Workers
from sccagents.studies.sweeps.account import summary_of
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.runner import analyse, job_for, run_job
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
    protocols: Annotated[
        list[str] | None,
        typer.Option(
            "--protocol",
            metavar="NAME",
            help="A name from `sccagents list`, or your own FILE.py[:Class]. Repeat it to compare several.",
        ),
    ] = None,
    workers: common.WorkerCount = None,
    scheduler: common.Scheduler = None,
) -> None:
    """Run a scenario over many settings and seeds, and plot the results."""
    grid = open_grid(source)
    with common.resumable(), common.working() as progress:
        job = job_for(grid, protocols or ())
        swept = run_job(job, output, Workers(workers, scheduler), progress, common.warn)
        progress("plots", 0, None)
        analysis = analyse(job, swept, common.warn)
    screen = Screen()
    screen.labelled(summary_of(swept.rows, swept.kept, analysis.means))
    for file in (swept.table, *analysis.files):
        screen.verbatim(f"Wrote {file}")
    raise typer.Exit(FAILED if any(row["error"] for row in swept.rows) else 0)
