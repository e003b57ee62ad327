"""This module holds the command `sccagents check`, and shows what a search found."""

from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.cli.exits import FAILED, INTERRUPTED
from sccagents.errors import counted
from sccagents.files import check_writable
from sccagents.guards.declared import declared
from sccagents.guards.judges import judge_of
from sccagents.parallel import Workers
from sccagents.protocols.interface import AnyProtocol, overrides
from sccagents.results.cells import text
from sccagents.results.record import Record
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import find_protocol, with_judge
from sccagents.scenario.writer import scenario_path
from sccagents.searches.check import prepare_search, scenario_overrides
from sccagents.searches.exhaustive.mail import USUAL_INBOX
from sccagents.searches.exhaustive.scope import MAX_STATES, Bounds
from sccagents.searches.result import CheckResult, Finding
from sccagents.timeline.clock import Ending
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.views.summary import Line, network_words, summary_lines
from sccagents.views.terminal.playback import TABLE_UP_TO, show_ends
from sccagents.views.terminal.screen import Screen
from sccagents.views.wording import listed

MOST_ROUNDS_SHOWN = 20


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
    with common.working() as progress:
        choice = with_judge(protocol, judge)
        loaded = find_protocol(choice)
        search = prepare_search(
            choice=choice,
            protocol=loaded,
            source=scenario,
            overrides=scenario_overrides(seed, max_rounds, synchronizer) | common.parameter_keys(parameters),
            workers=Workers(workers, scheduler),
            exhaustive=exhaustive,
            bounds=Bounds(lose, crash, max_states, inbox, values),
        )
        if search.plan:
            common.say_how_read(search.plan)
        for warning in search.plan.warnings if search.plan else declared(loaded).warnings:
            common.warn(warning)
        finding = search.run(progress)

    result = finding.result
    if result.counterexample and (output or not as_json):
        output = output or common.free_name("counterexample")
        result.save(output)
    screen = Screen()
    if as_json:
        common.emit(result.to_json())
    elif exhaustive and not result.failure:
        _show_coverage(result, screen)
    elif result.ok:
        _show_success(result, _describe_network(search.plan, synchronizer), screen)
    elif not result.counterexample:
        _show_nothing_judged(result, screen)
    else:
        _show_counterexample(result, screen)
        _show_failing_run(finding, judge_of(loaded), screen)
        how_to_stop = " (Ctrl-C stops it)" if finding.endless else ""
        screen.say()
        screen.verbatim(f"Saved as {output}. To see it fail again{how_to_stop}:")
        screen.verbatim(f"  {common.command_to_run(str(output), protocol, judge)}", "bold")
    if result.ok:
        raise typer.Exit(0)
    raise typer.Exit(INTERRUPTED if finding.interrupted else FAILED)


def _under_one_label(label: str, texts: list[str]) -> list[Line]:
    """Make a line of each text. Only the first line has the label."""
    return [Line("" if position else label, text) for position, text in enumerate(texts)]


def _show_coverage(result: CheckResult, screen: Screen) -> None:
    """Show how far an exhaustive search got, when it found no failure."""
    reached = f"{counted(result.states or 0, 'distinct state')}, to depth {result.depth:,}"
    if result.complete:
        flags = " ".join(f"--{name} {number}" for name, number in result.bounds.items())
        headline = f"No counterexample to {result.protocol} in all {reached}, within {flags}. Complete."
        screen.verbatim(headline, "bold green")
    else:
        screen.say(f"The search of {result.protocol} is not complete. It reached {reached}.", "bold yellow")
    lines = _under_one_label("Covered", result.covered) + _under_one_label("Left out", result.left_out)
    screen.labelled(lines)
    if result.unjudged:
        why = (
            "have no one right answer: all the nodes crashed, or some did and it has no `survives_crashes`, "
            "or its judges compared nothing"
        )
        screen.labelled([Line("Not judged", f"{result.unjudged:,} of those ends {why}")])
    if not result.complete:
        screen.say("Nothing is known of the runs that were left out.", "dim")


def _describe_network(plan: Plan | None, synchronizer: str | None) -> str:
    """Put into words the network on which the sampled runs took place."""
    if plan:
        words = network_words(plan.network, len(plan.timeline.schedule), len(plan.timeline.faults))
    else:
        words = network_words(NetworkSettings.model_validate({"synchronizer": synchronizer}))
    return words or "synchronizer barrier, with no delay, loss or fault"


def _show_success(result: CheckResult, network: str, screen: Screen) -> None:
    """Show what a sampled search covered, when it found no failure."""
    covered = f"{counted(result.runs, 'run')} on {counted(result.graphs, 'graph')}"
    screen.say(f"No counterexample to {result.protocol} in {covered}.", "bold green")
    screen.labelled(_under_one_label("Covered", result.covered))
    screen.labelled([Line("Network", network)])
    if result.unjudged:
        why = "ended with a fault unmended, so had no one right answer"
        screen.labelled([Line("Not judged", f"{counted(result.unjudged, 'run')} {why}")])
    screen.say("This is evidence, not a proof: other graphs and seeds were not tried.", "dim")


def _show_nothing_judged(result: CheckResult, screen: Screen) -> None:
    screen.say(f"Nothing is known of {result.protocol}: {result.failure}.", "bold red")
    screen.say(
        "A run with a fault that is never mended has no one right answer. Mend the faults with `until`, "
        "or, if the protocol is meant to bear crashes, give it `survives_crashes = True`. "
        "Nor is a run judged if `expected` names no field of any node."
    )


def _describe_size(scenario: Scenario) -> str:
    graph = scenario.graph.inline()
    return f"{counted(len(graph), 'node')} and {counted(len(graph.tails), 'edge')}"


def _describe_edges(scenario: Scenario, room: int) -> str:
    """List a scenario's edges with their weights, and then its lone nodes, in that many characters."""
    parts = []
    for tail, head, *weight in scenario.graph.edges:
        parts.append(f"{tail} -> {head} ({text(weight[0])})" if weight else f"{tail} -> {head}")
    parts += scenario.graph.nodes
    return listed(parts, len(parts), room=room)


def _show_counterexample(result: CheckResult, screen: Screen) -> None:
    """Show the graph and the story of a counterexample, and the larger one that it was shrunk from."""
    scenario = result.counterexample
    assert scenario
    effort = counted(result.runs, "run") if result.states is None else counted(result.states, "state")
    size = _describe_size(scenario)
    screen.say(f"{result.protocol} fails on a graph of {size}, found in {effort}.", "bold red")
    edges = Line("Graph", _describe_edges(scenario, room=400))
    screen.labelled([edges, *_under_one_label("Story", result.story)])
    first = result.first_counterexample
    if first and first.graph != scenario.graph:
        how = str(result.first_failure).partition("\n")[0]
        screen.labelled([Line("First", f"found on {_describe_size(first)}, with seed {first.seed}: {how}")])
        screen.labelled([Line("", _describe_edges(first, room=150))])


def _show_failing_run(finding: Finding, protocol: AnyProtocol, screen: Screen) -> None:
    """Show the table and the summary of the failing run, and the failure if the summary does not state it."""
    record = finding.record
    if record and record.trace and len(record.graph) <= TABLE_UP_TO:
        screen.say()
        show_ends(record, screen, MOST_ROUNDS_SHOWN)
    screen.say()
    if record and finding.finished:
        _show_summary(record, protocol, screen)
        if record.report.ended is not Ending.LIMIT:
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
