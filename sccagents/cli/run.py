"""This module holds the command `sccagents run`."""

import sys
import time
from contextlib import ExitStack, nullcontext, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

import typer

from sccagents.agents.engine import Engine
from sccagents.cli import common
from sccagents.cli.common import remark
from sccagents.cli.exits import FAILED
from sccagents.errors import InputError, missing_extra, visible
from sccagents.files import check_writable
from sccagents.graphs.read import FORMATS, ReadOptions
from sccagents.guards.watchdog import PATIENCE_SECONDS, watching
from sccagents.parallel import Workers
from sccagents.results.record import Record
from sccagents.results.saved import report_json
from sccagents.results.trace import TraceWanted
from sccagents.running.execute import TRACED_UP_TO, Options, choose_engine, execute
from sccagents.running.reporting import record_so_far
from sccagents.scenario.plan import Plan
from sccagents.scenario.sources import plan_again, resolve
from sccagents.views.export import needs_trace, save
from sccagents.views.summary import summary_lines
from sccagents.views.terminal.playback import TABLE_UP_TO, Playback, show_title
from sccagents.views.terminal.screen import Screen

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
    judge: common.JudgeName = None,
    seed: common.Seed = None,
    max_rounds: common.MaxRounds = None,
    parameters: common.Parameters = None,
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
            "-o", "--output", metavar="FILE", help="Write .html .json .csv .md .tex .png or .svg. May repeat."
        ),
    ] = None,
    as_json: common.AsJson = False,
    trace: Annotated[bool, typer.Option("--trace", help="Include the trace, however large.")] = False,
    step: Annotated[
        bool, typer.Option("--step", help="Move through the rounds with keys, and act on the run.")
    ] = False,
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
    _check_flags(step, as_json, scheduler, pace)
    outputs_need_trace = [needs_trace(output) for output in outputs]  # this also checks every suffix
    reading = ReadOptions(format, directed, header, _column_pair(columns), encoding)
    overrides = {"seed": seed, "max_rounds": max_rounds} | common.parameter_keys(parameters)
    with (
        redirect_stdout(sys.stderr),
        watching(None, PATIENCE_SECONDS, common.warn),
    ):  # a file may print or loop
        plan = resolve(source, protocol, overrides, reading, engine, on_cluster=bool(scheduler), judge=judge)
    named_files = plan.files if isinstance(plan, Plan) else []
    for output in outputs:
        check_writable(output, [source, *named_files])
    if isinstance(plan, Plan):
        common.say_how_read(plan)
        if as_json:  # otherwise the summary shows the warnings
            for warning in plan.warnings:
                common.warn(warning)
    elif (trace or step) and plan.trace is None:
        raise InputError("this result was saved without its trace. Run its scenario again with --trace.")

    wanted: TraceWanted = False
    if trace or step or any(outputs_need_trace):
        wanted = True
    elif not scheduler and len(plan.graph) <= _most_nodes_to_trace(outputs, as_json):
        wanted = "if it fits"
    options = Options(engine, wanted, not no_verify, Workers(workers, scheduler), warn=common.warn)
    if as_json:
        options = options._replace(warn_of_impurity=common.warn)
    record = _run_by_keys(plan, source, protocol, judge, options, pace, outputs) if step else None
    if record is None:
        playback = Playback(Screen(), pace, trace or step)
        if scheduler:
            playback.no_table = "Agents on a cluster keep no trace table."
        record = _run_and_show(plan, options, None if as_json else playback, outputs)

    if as_json:
        common.emit(report_json(record, with_trace=trace))
    for output in outputs:
        remark(f"Wrote {visible(str(output))}")
    left_unfinished = not record.report.ended.is_over
    raise typer.Exit(0 if record.as_expected or left_unfinished else FAILED)


def _check_flags(step: bool, as_json: bool, scheduler: str | None, pace: float | None) -> None:
    """Refuse flags that do not go together, and a pace that is out of range."""
    if step and as_json:
        raise InputError("--step needs the screen, which --json takes. Drop one of them.")
    if step and scheduler:
        raise InputError("--step holds the run in this process. Drop --scheduler.")
    if pace is not None and not 0 <= pace <= 3600:
        raise InputError(f"--pace is {pace:g}. Give a number of seconds from 0 to 3600.")


def _most_nodes_to_trace(outputs: list[Path], as_json: bool) -> int:
    """Give the size of the largest graph that gets a trace when nothing demands one."""
    if outputs:
        return TRACED_UP_TO
    return 0 if as_json else TABLE_UP_TO


def _column_pair(columns: str | None) -> tuple[str, str] | None:
    """Split the value of `--columns` into its two names."""
    if columns is None:
        return None
    names = [name.strip() for name in columns.split(",")]
    if len(names) != 2 or not all(names):
        raise InputError("--columns takes two names or numbers, as in from,to or 2,3.")
    return names[0], names[1]


def _run_and_show(
    plan: Plan | Record, options: Options, playback: Playback | None, outputs: list[Path]
) -> Record:
    """Run a plan, or take a saved record as it is. Show it, and write the output files.

    With files to write, the run does not wait for the display, because the user may interrupt that.
    """
    traced = options.trace and options.engine != "batch"
    live = playback if playback and traced and playback.has_room_for(len(plan.graph)) else None

    def watch(engine: Engine) -> None:
        assert live
        done = engine.synchronizer.rounds_done()
        if done >= live.printed:
            with suppress(BrokenPipeError) if outputs else nullcontext():
                live.rounds(record_so_far(engine), done, wait=not outputs)

    with live or nullcontext():
        if isinstance(plan, Record):
            record = plan
        elif live:
            with redirect_stdout(sys.stderr):
                record = execute(plan, options._replace(watch=watch))
        else:
            record = _run_with_progress(plan, options)
        for output in outputs:
            save(record, output, common.warn)
        if playback:
            playback.finish(record)
    return record


def _run_with_progress(plan: Plan, options: Options) -> Record:
    """Run a plan under a progress bar. After a long run of the batch engine, say how to speed it up."""
    began = time.monotonic()
    with common.working() as progress:
        record = execute(plan, options._replace(progress=progress))
    if record.report.engine == "batch" and time.monotonic() - began > LONG_RUN_SECONDS:
        from sccagents.batch.engine import has_numba

        if not (options.workers.scheduler or has_numba()):
            remark(str(missing_extra("A faster batch engine", "fast")))
    return record


def _run_by_keys(
    plan: Plan | Record,
    source: str,
    protocol: str | None,
    judge: str | None,
    options: Options,
    pace: float | None,
    outputs: list[Path],
) -> Record | None:
    """Let the user step through the run, and give its record. Give None if there is no terminal for that."""
    from sccagents.cli.step_controller import StepController
    from sccagents.running.stepped_run import SteppedRun
    from sccagents.views.terminal.keys import keyboard
    from sccagents.views.terminal.stepping import step_through

    def make_run() -> SteppedRun:
        runnable = plan if isinstance(plan, Plan) else plan_again(plan, source)
        return SteppedRun(runnable, options.trace, options.verify)

    if isinstance(plan, Plan):
        choose_engine(plan, options)  # this refuses --engine batch, which cannot be stepped
    screen = Screen()
    with ExitStack() as stack:
        try:
            read_key = stack.enter_context(keyboard()) if screen.animated else None
        except OSError:
            read_key = None
        if not read_key:
            common.warn("--step needs a terminal, so the whole table follows.")
            return None
        stack.enter_context(redirect_stdout(sys.stderr))
        controller = StepController(make_run, plan if isinstance(plan, Record) else None)
        step_through(controller, screen, read_key, pace)
    for path in controller.saved:
        command = common.command_to_run(str(path), protocol, judge)
        screen.verbatim(f"Saved as {path}. To run it again: {command}")
    if controller.failure:
        raise controller.failure
    record = controller.record
    if not record.report.ended.is_over:  # an output file always holds a whole run
        record = controller.run.finish() if outputs else controller.run.snapshot().record
    for output in outputs:
        save(record, output, common.warn)
    show_title(record, screen)
    screen.labelled(summary_lines(record))
    return record
