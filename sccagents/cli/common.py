"""This module holds what the commands share: their flags, and what they write to standard error."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from itertools import chain, count
from pathlib import Path
from typing import Annotated

import typer

from sccagents.errors import InputError, quoted
from sccagents.progress import Progress
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import split_file
from sccagents.views.command_line import command_line
from sccagents.views.terminal.progress import progress_bar
from sccagents.views.terminal.screen import Screen

Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of every random choice.")]
ProtocolName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A name from `sccagents list`, or your own FILE.py[:Class]."),
]
JudgeName = Annotated[
    str | None,
    typer.Option(
        metavar="PROTOCOL", help="Judge by this protocol or exercise, and not by the run's own judges."
    ),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--parameter", metavar="NAME=VALUE", help="Set a parameter of the protocol. May repeat."),
]
MaxRounds = Annotated[int | None, typer.Option(metavar="N", help="End a run after this many rounds.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="How many cores to use. By default, all.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")]


def remark(text: str, style: str = "dim") -> None:
    """Write a text to standard error, with its lines as they are."""
    screen = Screen(stderr=True)
    for line in text.split("\n"):
        screen.verbatim(line, style)


def complain(text: str) -> None:
    remark(f"Error: {text}", "red")


def emit(text: str) -> None:
    """Write ASCII text that is meant for programs to standard output."""
    sys.stdout.write(text)
    sys.stdout.flush()


@contextmanager
def working(shows_bar: bool = True) -> Iterator[Progress]:
    """Show progress, and keep a protocol's own `print` out of the results."""
    bar = progress_bar(Screen(stderr=True)) if shows_bar else nullcontext(lambda what, done, total: None)
    with bar as progress, redirect_stdout(sys.stderr):
        yield progress


@contextmanager
def resumable(what: str = "runs") -> Iterator[None]:
    """Tell a user who presses Ctrl-C that the work can be resumed."""
    try:
        yield
    except KeyboardInterrupt:
        remark(f"Interrupted. The finished {what} are kept: give the same command to go on.")
        raise


def say_how_read(plan: Plan) -> None:
    """Say how the graph's file was understood, if the graph came from a file."""
    if plan.reading:
        remark(plan.reading.description)
        for warning in plan.reading.warnings:
            warn(warning)


def free_name(stem: str) -> Path:
    """Give the first of STEM.yaml, STEM-2.yaml and so on that does not exist."""
    names = chain([f"{stem}.yaml"], (f"{stem}-{number}.yaml" for number in count(2)))
    return Path(next(name for name in names if not os.path.lexists(name)))


def warn(warning: str) -> None:
    remark(f"Warning: {warning}", "yellow")


def parameter_keys(pairs: list[str] | None) -> dict[str, str]:
    """Turn each NAME=VALUE of `--parameter` into a key of the scenario, with its value."""
    keys = {}
    for pair in pairs or ():
        name, _, value = pair.partition("=")
        if not (name and value):
            raise InputError(f"--parameter is {quoted(pair)}. Give a name and a value, as in decay=0.5.")
        keys[f"parameters.{name.strip()}"] = value.strip()
    return keys


def command_to_run(file: str, protocol: str | None, judge: str | None = None) -> str:
    """Give the command that runs a saved scenario. A protocol from a file must be named again."""
    protocol_flag = ["--protocol", str(protocol)] if split_file(protocol) else []
    judge_flag = ["--judge", judge] if judge else []
    return command_line("run", file, *protocol_flag, *judge_flag)
