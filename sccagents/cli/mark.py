"""This module holds the command `sccagents mark`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.errors import InputError, counted, visible
from sccagents.marking.marking import Listeners, mark_class
from sccagents.marking.processes import Limits
from sccagents.marking.sheet import MARKS, REPLAYS, Mark
from sccagents.parallel import Workers
from sccagents.scenario.exercise import exercise_called
from sccagents.views.terminal.screen import Screen

FEWEST_MEGABYTES = 100
"""Python and the libraries take nearly this much before any submission has run."""


def mark(
    exercise: Annotated[
        str, typer.Argument(metavar="EXERCISE", help="An exercise's folder, or a name from `sccagents list`.")
    ],
    submissions: Annotated[
        Path,
        typer.Argument(
            metavar="SUBMISSIONS",
            help="A folder or a zip file, with a .py file or a folder for each student.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the marks and the replays.")
    ],
    seconds: Annotated[float, typer.Option(metavar="N", help="The time that one submission may take.")] = 300,
    megabytes: Annotated[
        int, typer.Option(metavar="N", help="The memory that one submission may take.")
    ] = 1000,
    workers: common.WorkerCount = None,
) -> None:
    """Check a class's solutions of an exercise, and write a sheet of marks. This is no sandbox."""
    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds is {seconds:g}. Give a number above 0.")
    if megabytes < FEWEST_MEGABYTES:
        raise InputError(
            f"--megabytes is {megabytes}. Give {FEWEST_MEGABYTES} or more, since Python itself needs that."
        )
    found = exercise_called(exercise)
    with common.resumable("marks"), common.working() as progress:
        listeners = Listeners(progress, common.warn, _tell_of)
        marks, kept = mark_class(
            found, submissions, output, Limits(seconds, megabytes), Workers(workers), listeners
        )
    passed = sum(each.passed for each in marks.values())
    screen = Screen()
    earlier = f" {kept:,} had been marked before, and had not changed." if kept else ""
    screen.say(f"{passed:,} of {counted(len(marks), 'submission')} passed.{earlier}", "bold")
    screen.verbatim(f"Wrote {output / MARKS}")
    if any((output / REPLAYS).glob("*")):
        screen.verbatim(f"The replays to hand back are in {output / REPLAYS}")


def _tell_of(name: str, mark: Mark) -> None:
    """Where no progress bar can be shown, give a line for each submission."""
    if not Screen(stderr=True).animated:
        common.remark(f"{visible(name)}: {'passed' if mark.passed else 'failed'}")
