"""This module holds the command `sccagents check`, and shows what a search found."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.cli.exits import FAILED, INTERRUPTED
from sccagents.files import check_writable
from sccagents.guards.judges import judge_of
from sccagents.parallel import Workers
from sccagents.protocols.interface import AnyProtocol, overrides
from sccagents.results.record import Record
from sccagents.scenario.registry import with_judge
from sccagents.scenario.writer import scenario_path
from sccagents.searches.check import prepare_search, scenario_overrides
from sccagents.searches.exhaustive.mail import USUAL_INBOX
from sccagents.searches.exhaustive.scope import MAX_STATES, Bounds
from sccagents.searches.result import Finding
from sccagents.searches.wording import Account, account_of, describe_network
from sccagents.timeline.clock import Ending
from sccagents.views.summary import Line, summary_lines
from sccagents.views.terminal.playback import TABLE_UP_TO, show_ends
from sccagents.views.terminal.screen import Screen

MOST_ROUNDS_SHOWN = 20
_STYLES = {"good": "bold green", "doubtful": "bold yellow", "bad": "bold red"}


def check(
    protocol: Annotated[
        str,
        typer.Argument(metavar="PROTOCOL", help="A name from `sccagents list`, or your own FILE.py[:Class]."),
    ],
    scenario: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Use this scenario's network and faults, and its graph first."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE.yaml", help="Where to save a counterexample."),
    ] = None,
    exhaustive: Annotated[
        bool, typer.Option("--exhaustive", help="Try every order, loss and crash, and not just a sample.")
    ] = False,
    lose: Annotated[
        int | None, typer.Option(metavar="N", help="With --exhaustive: lose up to this many messages.")
    ] = None,
    crash: Annotated[
        int | None, typer.Option(metavar="N", help="With --exhaustive: crash up to this many nodes.")
    ] = None,
    max_states: Annotated[
        int | None, typer.Option(metavar="N", help=f"With --exhaustive: stop here, not at {MAX_STATES:,}.")
    ] = None,
    inbox: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"With --exhaustive: read up to N endless repeats, not {USUAL_INBOX}."
        ),
    ] = None,
    values: Annotated[
        str | None,
        typer.Option(metavar="0,1", help="With --exhaustive: try every assignment of these values."),
    ] = None,
    synchronizer: Annotated[
        str | None, typer.Option(metavar="NAME", help="barrier, neighbours or none, over the scenario's.")
    ] = None,
    judge: common.JudgeName = None,
    as_json: common.AsJson = False,
    seed: common.Seed = None,
    max_rounds: common.MaxRounds = None,
    parameters: common.Parameters = None,
    workers: common.WorkerCount = None,
    scheduler: common.Scheduler = None,
) -> None:
    """Search for the smallest graph on which a protocol fails."""
    if output:
        check_writable(scenario_path(output), [scenario])
    with redirect_stdout(sys.stderr):  # a protocol's file may print
        search = prepare_search(
            choice=with_judge(protocol, judge),
            source=scenario,
            overrides=scenario_overrides(seed, max_rounds, synchronizer) | common.parameter_keys(parameters),
            workers=Workers(workers, scheduler),
            exhaustive=exhaustive,
            bounds=Bounds(lose, crash, max_states, inbox, values),
        )
    if search.plan:
        common.say_how_read(search.plan)
    for warning in search.warnings:
        common.warn(warning)
    with common.working(shows_bar=not search.may_pause) as progress:
        finding = search.run(progress)

    result = finding.result
    in_summary = finding.record.report.notes if finding.record and finding.finished and not as_json else []
    for warning in finding.warnings:
        if warning not in in_summary and warning not in (result.failure or ""):
            common.warn(warning)
    screen = Screen()
    if as_json:
        common.emit(result.to_json())
    else:
        _show_account(
            account_of(result, describe_network(search.plan, synchronizer)), result.complete, screen
        )
        if result.counterexample:
            _show_failing_run(finding, judge_of(search.protocol), screen)
    if result.counterexample and (output or not as_json):  # this comes last, since it may fail
        output = output or common.free_name("counterexample")
        result.save(output)
        if not as_json:
            _show_how_to_repeat(finding, output, common.command_to_run(str(output), protocol, judge), screen)
    if result.ok:
        raise typer.Exit(0)
    raise typer.Exit(INTERRUPTED if finding.interrupted else FAILED)


def _show_account(account: Account, is_complete: bool, screen: Screen) -> None:
    """The headline of a complete search names its budgets, so it is never broken over two lines."""
    show_headline = screen.verbatim if is_complete else screen.say
    show_headline(account.headline, _STYLES[account.tone])
    screen.labelled(account.lines)
    if account.closing:
        screen.say(account.closing, "" if account.tone == "bad" else "dim")


def _show_how_to_repeat(finding: Finding, file: Path, command: str, screen: Screen) -> None:
    how = " (Ctrl-C stops it)" if finding.endless else ""
    if finding.hash_seed is not None and sys.platform == "win32":
        how = f", with the environment variable PYTHONHASHSEED set to {finding.hash_seed}"
    elif finding.hash_seed is not None:
        command = f"PYTHONHASHSEED={finding.hash_seed} {command}"
    screen.say()
    screen.verbatim(f"Saved as {file}. To see it fail again{how}:")
    screen.verbatim(f"  {command}", "bold")


def _show_failing_run(finding: Finding, protocol: AnyProtocol, screen: Screen) -> None:
    """Show the table and the summary of the failing run, and the failure if the summary does not state it."""
    record = finding.record
    if record and record.trace and len(record.graph) <= TABLE_UP_TO:
        screen.say()
        show_ends(record, screen, MOST_ROUNDS_SHOWN)
    screen.say()
    if record and finding.finished:
        _show_summary(record, protocol, screen)
        if record.report.ended is not Ending.LIMIT and finding.hash_seed is None:
            return
    failure = finding.result.failure
    assert failure
    for line in f"{failure[0].upper()}{failure[1:]}".split("\n"):
        screen.verbatim(line, "red")


def _show_summary(record: Record, protocol: AnyProtocol, screen: Screen) -> None:
    screen.labelled(summary_lines(record))
    verdict = record.verdict
    # The advice is of no use if the invariant broke, or if the protocol's own judges do not count.
    failed_own_verify = record.report.judge is None and record.report.invariant_broken_in is None
    has_no_marks = not (verdict.mistakes or overrides(protocol, "expected"))
    if verdict.correct is False and failed_own_verify and has_no_marks:
        screen.labelled([Line("", "give the protocol an `expected` method to have wrong cells marked")])
