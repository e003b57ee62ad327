"""`sccagents run`."""

import sys
import time
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated, Literal

import typer

from sccagents.cli import common
from sccagents.cli.common import remark
from sccagents.errors import InputError, missing_extra, visible
from sccagents.files import check_writable
from sccagents.graphs.read import FORMATS, ReadOptions
from sccagents.parallel import Workers
from sccagents.results.report import Record
from sccagents.results.saved import report_json
from sccagents.running.execute import TRACED_UP_TO, Options, execute
from sccagents.scenario.plan import Plan
from sccagents.scenario.sources import resolve
from sccagents.views.export import needs_trace, save
from sccagents.views.terminal.keys import keyboard
from sccagents.views.terminal.playback import TABLE_UP_TO, show
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.stepping import step_through

LONG_RUN_SECONDS = 3


def run(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A bundled scenario's name, a scenario file, a graph file, a saved result, or - for "
            "standard input.",
        ),
    ],
    protocol: common.ProtocolName = None,
    seed: common.Seed = None,
    max_rounds: common.MaxRounds = None,
    engine: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="agents, batch, or auto: batch for a large graph when only the answer is asked.",
        ),
    ] = "auto",
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write .html .json .csv .md or .tex. May repeat."
        ),
    ] = None,
    as_json: common.AsJson = False,
    trace: Annotated[bool, typer.Option("--trace", help="Include the trace, however large.")] = False,
    step: Annotated[bool, typer.Option("--step", help="Move through the rounds with keys.")] = False,
    pace: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The pause after each round, in a terminal.")
    ] = None,
    no_verify: Annotated[bool, typer.Option("--no-verify", help="Do not compare with networkx.")] = False,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"The graph file's format: {', '.join(FORMATS)}.")
    ] = None,
    directed: Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Whether its edges go one way or both.")
    ] = None,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether its first row is a header.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="FROM,TO", help="The columns of its edges, by name or number.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Its text encoding.")] = None,
    workers: common.WorkerCount = None,
    scheduler: common.Scheduler = None,
) -> None:
    """Run a scenario or a graph, and show its trace table."""
    outputs = outputs or []
    if step and as_json:
        raise InputError("--step needs the screen, which --json takes. Drop one of them.")
    if pace is not None and not 0 <= pace <= 3600:
        raise InputError(f"--pace is {pace:g}. Give a number of seconds from 0 to 3600.")
    tables = list(map(needs_trace, outputs))
    reading = ReadOptions(format, directed, header, _column_pair(columns), encoding)
    with redirect_stdout(sys.stderr):
        plan = resolve(source, protocol, {"seed": seed, "max_rounds": max_rounds}, reading, engine)
    for output in outputs:
        check_writable(output, [source, *(plan.files if isinstance(plan, Plan) else ())])
    if isinstance(plan, Record):
        record = plan
        if (trace or step) and record.trace is None:
            raise InputError("this result was saved without its trace. Run its scenario again with --trace.")
    else:
        small = len(plan.graph) <= (TRACED_UP_TO if outputs else 0 if as_json else TABLE_UP_TO)
        wanted: bool | Literal["if it fits"] = (
            trace or step or any(tables) or ("if it fits" if small else False)
        )
        record = _execute(plan, Options(engine, wanted, not no_verify, Workers(workers, scheduler)))
    for output in outputs:  # before the display, which may be interrupted
        save(record, output)
    if as_json:
        common.emit(report_json(record, with_trace=trace))
    elif not (step and _step(record, pace)):
        show(record, Screen(), pace, whole=trace or step)
    for output in outputs:
        remark(f"Wrote {visible(str(output))}")
    raise typer.Exit(0 if record.as_expected else common.FAILED)


def _column_pair(columns: str | None) -> tuple[str, str] | None:
    if columns is None:
        return None
    names = [name.strip() for name in columns.split(",")]
    if len(names) != 2 or not all(names):
        raise InputError("--columns takes two names or numbers, as in from,to or 2,3.")
    return names[0], names[1]


def _execute(plan: Plan, options: Options) -> Record:
    common.say_how_read(plan)
    began = time.monotonic()
    with common.working() as progress:
        record = execute(plan, options._replace(progress=progress))
    if record.report.engine == "batch" and time.monotonic() - began > LONG_RUN_SECONDS:
        from sccagents.batch.engine import has_numba

        if not (options.workers.scheduler or has_numba()):
            remark(str(missing_extra("A faster batch engine", "fast")))
    return record


def _step(record: Record, pace: float | None) -> bool:
    """False where there is no screen or keyboard to step with."""
    assert record.trace is not None
    screen = Screen()
    with ExitStack() as stack:
        try:
            read = stack.enter_context(keyboard()) if screen.animated else None
        except OSError:
            read = None
        if read:
            step_through(record, record.trace, screen, read, pace)
        else:
            remark("Warning: --step needs a terminal, so the whole table follows.", "yellow")
    return read is not None
