"""Tries the cases, shrinks the first that fails, and reports."""

from __future__ import annotations

import io
import json
import os
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.agents.event_loop import drive
from sccagents.errors import InputError, counted, visible
from sccagents.files import write_whole
from sccagents.graphs.graph import Graph
from sccagents.guards import watchdog
from sccagents.guards.declared import can_be_judged, declared
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.results.settings import Expect
from sccagents.scenario.bundled import bundled
from sccagents.scenario.graph_section import section_holding
from sccagents.scenario.loader import Draft
from sccagents.scenario.models import Scenario, scenario_data, scenario_from, with_attached_protocol
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import ProtocolChoice, find_protocol, name_of, portable
from sccagents.scenario.sources import resolve_anew
from sccagents.scenario.writer import scenario_path, yaml_text
from sccagents.searches.sampled.cases import Cases, for_other_graphs, reads_weights, with_graph
from sccagents.searches.sampled.shrink import shrink
from sccagents.searches.sampled.trial import Trial, attempt, traced

CHUNK = 70
"""Runs to a task. The first task holds every digraph of up to 3 nodes, and is done without any worker."""

_VERIFY_EXAMPLE = """\
    def verify(self, graph, states):  # a networkx DiGraph, and each node's final state by name
        return all(states[head].y >= states[tail].y for tail, head in graph.edges)"""


@dataclass(frozen=True)
class CheckResult:
    """What `check` found. `failure` and `counterexample` are None if the protocol passed.

    A check that judged no run has a `failure` that says so, and no counterexample.
    """

    protocol: str
    graphs: int
    runs: int
    unjudged: int
    """Runs with a fault that is never mended. They ended, but have no one right answer."""
    covered: list[str]
    failure: str | None = None
    _scenario: dict[str, Any] | None = field(default=None, repr=False)
    first_failure: str | None = None
    """How the run failed that was found first, before it was shrunk."""
    _first: dict[str, Any] | None = field(default=None, repr=False)
    states: int | None = None
    """The distinct states that an exhaustive search reached. The fields below are for that search too."""
    complete: bool = False
    """Whether it tried everything within its budgets: no bound, and no failure, cut it short."""
    depth: int | None = None
    left_out: list[str] = field(default_factory=list)
    story: list[str] = field(default_factory=list)
    """The steps and faults that lead to the failure."""

    @property
    def ok(self) -> bool:
        """An exhaustive search that is not complete has not passed."""
        return self.failure is None and (self.complete or self.states is None)

    @property
    def counterexample(self) -> Scenario | None:
        return None if self._scenario is None else Scenario(**self._scenario)

    @property
    def first_counterexample(self) -> Scenario | None:
        return None if self._first is None else Scenario(**self._first)

    def to_json(self) -> str:
        """What `sccagents check --json` prints."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        scenarios = {"counterexample": self._scenario, "first_counterexample": self._first}
        return json.dumps({"format": 1} | public | scenarios) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the counterexample as a scenario file."""
        if self._scenario is None:
            cause = self.failure or (f"{visible(self.protocol)} passed" if self.ok else "none was reached")
            raise InputError(f"there is no counterexample to save: {cause}.")
        write_whole(scenario_path(Path(path)), yaml_text(self._scenario))


class Finding(NamedTuple):
    result: CheckResult
    table: Record | None = None
    """The failing run's trace."""
    finished: bool = False
    """Whether that run came to an end, and so has a summary."""
    endless: bool = False
    interrupted: bool = False


class _Tally(NamedTuple):
    runs: int
    unjudged: int
    failure: str | None = None
    """Of the last of the runs."""
    endless: bool = False


def _try_all(shared: tuple[ProtocolChoice, Cases], numbers: range) -> _Tally:
    protocol, cases = find_protocol(shared[0]), shared[1]

    async def each() -> _Tally:
        unjudged = 0
        for runs, number in enumerate(numbers, 1):
            trial = await attempt(protocol, cases[number])
            if trial.failure:
                return _Tally(runs, unjudged, trial.failure, trial.endless)
            unjudged += trial.record is not None and trial.record.report.correct is None
        return _Tally(len(numbers), unjudged)

    with watchdog.watching(type(protocol), watchdog.PATIENCE_SECONDS), redirect_stdout(io.StringIO()):
        return drive(each())


def cases_for(protocol: AnyProtocol, scenario: Any, changes: dict[str, Any]) -> tuple[Cases, Plan | None]:
    if not can_be_judged(protocol):
        raise InputError(
            f"protocol {visible(protocol.name)} has no `verify`, so nothing says whether a run is right. "
            f"Add a method such as:\n{_VERIFY_EXAMPLE}"
        )
    said = declared(protocol)
    if scenario is None and protocol.check_with:
        scenario = bundled().get(protocol.check_with, protocol.check_with)
    if scenario is None:
        if said.family == "given":
            raise InputError(
                f"protocol {visible(protocol.name)} is for one graph, since its family is `given`. "
                "Name that with --scenario FILE."
            )
        blank = Draft({"graph": section_holding(Graph.from_edges([]))}).changed(changes)
        return Cases(None, scenario_from(blank), said.family, weighted=reads_weights(protocol)), None
    plan = resolve_anew(scenario, protocol, changes)
    own = with_graph(plan.standalone_scenario(), plan.timeline.graph.first, expect=Expect(), description="")
    own = with_attached_protocol(own, None)  # it travels to workers, which find the protocol themselves
    alone = own.faults or own.changes or own.schedule or said.family == "given"
    others = None if alone else for_other_graphs(own, said.parameters)
    return Cases(own, others, said.family, reads_weights(protocol)), plan


def search(
    choice: ProtocolChoice,
    protocol: AnyProtocol,
    cases: Cases,
    workers: Workers,
    progress: Progress | None = None,
) -> Finding:
    chunks = [range(first, min(first + CHUNK, len(cases))) for first in range(0, len(cases), CHUNK)]
    tally = _try_all((protocol, cases), chunks[0])
    runs, unjudged = tally.runs, tally.unjudged
    if not tally.failure and len(chunks) > 1:
        with closing(workers.map(_try_all, (portable(choice), cases), chunks[1:])) as tallies:
            for tally in tallies:
                runs, unjudged = runs + tally.runs, unjudged + tally.unjudged
                if progress:
                    progress("runs", runs, len(cases))
                if tally.failure:
                    break
    counts = (str(protocol.name), cases.graphs_in(runs), runs, unjudged)
    if unjudged == runs:
        nothing = f"not one of its {counted(runs, 'run')} was judged"
        return Finding(CheckResult(*counts, cases.described(), nothing))
    if not tally.failure:
        return Finding(CheckResult(*counts, cases.described()))

    if progress:
        progress("shrinking a failure", 0, None)
    patience = watchdog.PATIENCE_SECONDS / (20 if tally.endless else 1)

    def tried(case: Scenario) -> Trial:
        with watchdog.watching(type(protocol), patience), redirect_stdout(io.StringIO()):
            return drive(attempt(protocol, case))

    case = shrink(first := cases[runs - 1], tried, cases.family)
    case = case.model_copy(update={"name": f"Counterexample to {protocol.name}"})
    with watchdog.watching(type(protocol), patience):
        trial, table = traced(protocol, case)
    unrepeatable = (
        f"{tally.failure}\nIt did not fail when run again, so it depends on more than its inputs. "
        "Keep what a node remembers in its state, and take chance from node.rng"
    )
    small, large = (as_data(each, protocol) for each in (case, first))
    result = CheckResult(*counts, [], trial.failure or unrepeatable, small, tally.failure, large)
    return Finding(result, table if trial.failure else None, trial.record is not None, trial.endless)


def as_data(case: Scenario, protocol: AnyProtocol) -> dict[str, Any]:
    name = name_of(protocol)
    return scenario_data(case.model_copy(update={"protocol": name}) if name else case)
