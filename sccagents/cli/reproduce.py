"""This module holds the command `sccagents reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.cli.exits import FAILED
from sccagents.errors import InputError
from sccagents.parallel import Workers
from sccagents.studies.tables import compare_with_paper
from sccagents.views.summary import Line
from sccagents.views.terminal.screen import Screen


def reproduce(
    experiments: Annotated[
        bool, typer.Option("--experiments", help="Run the paper's experiments instead. Needs -o.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="The folder for their data and figures."),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Make every figure from a small sample.")] = False,
    workers: Annotated[
        int, typer.Option(metavar="N", help="How many cores to use. More than one disturbs the timings.")
    ] = 1,
    scheduler: common.Scheduler = None,
) -> None:
    """Compare with the paper's tables, or repeat its experiments."""
    if experiments != (output is not None):
        raise InputError(
            "--experiments and -o go together, as in: sccagents reproduce --experiments -o results"
        )
    reproduced = (
        _repeat_experiments(output, quick, Workers(workers, scheduler)) if output else _compare_tables()
    )
    raise typer.Exit(0 if reproduced else FAILED)


def _repeat_experiments(output: Path, quick: bool, workers: Workers) -> bool:
    """Run the paper's experiments, and show the findings. Return whether all its claims hold."""
    from sccagents.studies.experiments.findings import claims
    from sccagents.studies.experiments.report import run_experiments

    with common.resumable(), common.working() as progress:
        data, page = run_experiments(output, quick, workers, progress)
    lines = claims(data)
    screen = Screen()
    screen.labelled(lines)
    screen.verbatim(f"Open {page} for the figures and data.")
    return all(line.tone != "bad" for line in lines)


def _compare_tables() -> bool:
    """Compare our traces with the paper's tables, and show the outcome. Return whether all cells match."""
    tables = compare_with_paper()
    screen = Screen()
    screen.say("The trace tables of Reed, Ramos, Bogdan and Pequito, against the protocol paper", "bold")
    for table in tables:
        screen.labelled([Line(table.name, f"{table.matching} of {table.cells} cells match")])
        screen.labelled(Line("", difference, "bad") for difference in table.differences)
    matching = sum(table.matching for table in tables)
    cells = sum(table.cells for table in tables)
    all_match = not any(table.differences for table in tables)
    screen.labelled([Line("In all", f"{matching} of {cells} cells match", "good" if all_match else "bad")])
    return all_match
