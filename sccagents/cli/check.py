"""`sccagents check`."""

from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.cli.exits import FAILED, INTERRUPTED
from sccagents.errors import counted
from sccagents.files import check_writable
from sccagents.guards.declared import declared
from sccagents.parallel import Workers
from sccagents.protocols.interface import AnyProtocol, overrides
from sccagents.scenario.models import Scenario
from sccagents.scenario.registry import find_protocol, split_file
from sccagents.scenario.writer import scenario_path
from sccagents.searches.check import changed_keys, prepared
from sccagents.searches.exhaustive.scope import MAX_STATES
from sccagents.searches.sampled.search import CheckResult, Finding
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
    synchronizer: Annotated[
        str | None, typer.Option(metavar="NAME", help="barrier, neighbours or none, over the scenario's.")
    ] = None,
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
        found = find_protocol(protocol)
        changes = changed_keys(seed, max_rounds, synchronizer) | common.parameter_keys(parameters)
        work, plan = prepared(
            *(protocol, found, scenario, changes, Workers(workers, scheduler), exhaustive),
            lose=lose,
            crash=crash,
            max_states=max_states,
        )
        if plan:
            common.say_how_read(plan)
        for warning in plan.warnings if plan else declared(found).warnings:
            common.warn(warning)
        finding = work(progress)
    result, screen = finding.result, Screen()
    if result.counterexample and (output or not as_json):
        result.save(output := output or common.free_name("counterexample"))
    if as_json:
        common.emit(result.to_json())
    elif exhaustive and not result.failure:
        _show_coverage(result, screen)
    elif result.ok:
        if plan:
            network = network_words(plan.network, len(plan.timeline.schedule), len(plan.timeline.faults))
        else:
            network = network_words(NetworkSettings.model_validate({"synchronizer": synchronizer}))
        _show_success(result, network, screen)
    elif not result.counterexample:
        screen.say(f"Nothing is known of {result.protocol}: {result.failure}.", "bold red")
        screen.say(
            "A run with a fault that is never mended has no one right answer. Mend the faults with `until`, "
            "or, if the protocol is meant to bear crashes, give it `survives_crashes = True`."
        )
    else:
        _show_failure(finding, found, screen)
        own = ["--protocol", protocol] if split_file(protocol) else []
        screen.say()
        screen.verbatim(f"Saved as {output}. To see it fail again{' (Ctrl-C stops it)' * finding.endless}:")
        screen.verbatim(f"  {common.command_line('run', str(output), *own)}", "bold")
    raise typer.Exit(0 if result.ok else INTERRUPTED if finding.interrupted else FAILED)


def _beside(label: str, parts: list[str]) -> list[Line]:
    return [Line("" if position else label, part) for position, part in enumerate(parts)]


def _show_coverage(result: CheckResult, screen: Screen) -> None:
    reached = f"{counted(result.states or 0, 'distinct state')}, to depth {result.depth:,}"
    if result.complete:
        screen.say(f"No counterexample to {result.protocol} in all {reached}. Complete.", "bold green")
    else:
        screen.say(f"The search of {result.protocol} is not complete. It reached {reached}.", "bold yellow")
    screen.labelled(_beside("Covered", result.covered) + _beside("Left out", result.left_out))
    if result.unjudged:
        why = "have no one right answer: all the nodes crashed, or some did and it has no `survives_crashes`"
        screen.labelled([Line("Not judged", f"{result.unjudged:,} of those ends {why}")])
    if not result.complete:
        screen.say("Nothing is known of the runs that were left out.", "dim")


def _show_success(result: CheckResult, network: str, screen: Screen) -> None:
    covered = f"{counted(result.runs, 'run')} on {counted(result.graphs, 'graph')}"
    screen.say(f"No counterexample to {result.protocol} in {covered}.", "bold green")
    screen.labelled(_beside("Covered", result.covered))
    screen.labelled([Line("Network", network or "synchronizer barrier, with no delay, loss or fault")])
    if result.unjudged:
        runs = counted(result.unjudged, "run")
        screen.labelled(
            [Line("Not judged", f"{runs} ended with a fault unmended, so had no one right answer")]
        )
    screen.say("This is evidence, not a proof: other graphs and seeds were not tried.", "dim")


def _size(scenario: Scenario) -> str:
    graph = scenario.graph.inline()
    return f"{counted(len(graph), 'node')} and {counted(len(graph.tails), 'edge')}"


def _edges(scenario: Scenario, room: int) -> str:
    edges = [
        f"{edge[0]} -> {edge[1]}" + "".join(f" ({each:g})" for each in edge[2:])
        for edge in scenario.graph.edges
    ]
    parts = [*edges, *scenario.graph.nodes]
    return listed(parts, len(parts), room=room)


def _show_failure(finding: Finding, protocol: AnyProtocol, screen: Screen) -> None:
    result, record, scenario = finding.result, finding.table, finding.result.counterexample
    assert scenario and result.failure
    effort = counted(result.runs, "run") if result.states is None else counted(result.states, "state")
    found = f"a graph of {_size(scenario)}, found in {effort}"
    screen.say(f"{result.protocol} fails on {found}.", "bold red")
    screen.labelled([Line("Graph", _edges(scenario, room=400)), *_beside("Story", result.story)])
    if (first := result.first_counterexample) and first.graph != scenario.graph:
        how = str(result.first_failure).partition("\n")[0]
        screen.labelled([Line("First", f"found on {_size(first)}, with seed {first.seed}: {how}")])
        screen.labelled([Line("", _edges(first, room=150))])
    if record and record.trace and len(record.graph) <= TABLE_UP_TO:
        screen.say()
        show_ends(record, screen, MOST_ROUNDS_SHOWN)
    screen.say()
    if record and finding.finished:
        screen.labelled(summary_lines(record))
        if record.report.correct is False and not record.report.wrong and not overrides(protocol, "expected"):
            screen.labelled([Line("", "give the protocol an `expected` method to have wrong cells marked")])
    if not (record and finding.finished) or record.report.ended == "limit":
        for line in f"{result.failure[0].upper()}{result.failure[1:]}".split("\n"):
            screen.verbatim(line, "red")
