"""Tries the cases, shrinks the first that fails, and reports."""

from __future__ import annotations

import io
import json
import os
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.agents.engine import drive
from sccagents.errors import InputError, located, visible
from sccagents.files import write_whole
from sccagents.parallel import Progress, Workers
from sccagents.protocols import BUILT_IN
from sccagents.protocols.interface import AnyProtocol, can_be_judged
from sccagents.results.report import Record
from sccagents.running.plan import Plan, resolve
from sccagents.scenario.loader import SUFFIXES, Draft
from sccagents.scenario.models import Expect, Scenario, Settings
from sccagents.scenario.registry import ProtocolChoice, find_protocol, portable, split_file, usual_workers
from sccagents.scenario.writer import scenario_data, scenario_text
from sccagents.studies.counterexamples import watchdog
from sccagents.studies.counterexamples.cases import Case, Cases
from sccagents.studies.counterexamples.shrink import shrink
from sccagents.studies.counterexamples.trial import attempt, traced

CHUNK = 70
"""Runs to a task. The first task holds every digraph of up to 3 nodes, and is done without any worker."""

_VERIFY_EXAMPLE = """\
    def verify(self, graph, states):  # a networkx DiGraph, and each node's final state by name
        return all(states[head].y >= states[tail].y for tail, head in graph.edges)"""


@dataclass(frozen=True)
class CheckResult:
    """What `check` found. `failure` and `counterexample` are None if the protocol passed."""

    protocol: str
    graphs: int
    runs: int
    unjudged: int
    """Runs with a fault that is never mended. They ended, but have no one right answer."""
    covered: list[str]
    failure: str | None = None
    _scenario: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def ok(self) -> bool:
        return self.failure is None

    @property
    def counterexample(self) -> Scenario | None:
        return None if self._scenario is None else Scenario(**self._scenario)

    def to_json(self) -> str:
        """What `sccagents check --json` prints."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return json.dumps({"format": 1, **public, "counterexample": self._scenario}) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the counterexample as a scenario file."""
        if self._scenario is None:
            raise InputError(f"there is no counterexample to save: {visible(self.protocol)} passed.")
        write_whole(scenario_path(Path(path)), scenario_text(self._scenario))


def scenario_path(path: Path) -> Path:
    if path.suffix.lower() not in SUFFIXES:
        raise located(str(path), None, "a counterexample is saved as a scenario. End the name in .yaml.")
    return path


class Finding(NamedTuple):
    result: CheckResult
    table: Record | None = None
    """The failing run's trace."""
    finished: bool = False
    """Whether that run came to an end, and so has a summary."""
    endless: bool = False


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
    if scenario is None:
        return Cases(Settings._from_draft(Draft({}).changed(changes))), None
    plan = resolve(scenario, protocol, changes, engine="agents")
    assert isinstance(plan, Plan)  # with a protocol given, even a saved result is planned anew
    kept: dict[str, Any] = {key: getattr(plan.settings, key) for key in Settings.model_fields} | {
        "expect": Expect()
    }
    return Cases(Settings.model_construct(**kept), plan.graph, plan.conditions), plan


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
    if not tally.failure:
        return Finding(CheckResult(*counts, cases.described()))

    if progress:
        progress("shrinking a failure", 0, None)
    patience = watchdog.PATIENCE_SECONDS / (20 if tally.endless else 1)
    network = cases.conditions
    chancy = bool(network.loss or network.duplicate or network.delay[1] or network.synchronizer == "none")

    def fails(case: Case) -> bool:
        with watchdog.watching(type(protocol), patience), redirect_stdout(io.StringIO()):
            return drive(attempt(protocol, case)).failure is not None

    case = shrink(cases[runs - 1], fails, chancy)
    case = Case(case.settings.model_copy(update={"name": f"Counterexample to {protocol.name}"}), case.graph)
    with watchdog.watching(type(protocol), patience):
        trial, table = traced(protocol, case)
    unrepeatable = (
        f"{tally.failure}\nIt did not fail when run again, so it depends on more than its inputs. "
        "Keep what a node remembers in its state, and take chance from node.rng"
    )
    scenario = scenario_data(case.settings, case.graph, _scenario_name(choice, protocol))
    result = CheckResult(*counts, [], trial.failure or unrepeatable, scenario)
    return Finding(result, table if trial.failure else None, trial.record is not None, trial.endless)


def _scenario_name(choice: ProtocolChoice, protocol: AnyProtocol) -> str | None:
    """What a scenario can call the protocol. It cannot name a user's file or class."""
    if type(protocol) in BUILT_IN.values():
        return protocol.name
    return choice if isinstance(choice, str) and not split_file(choice) else None


def check(
    protocol: ProtocolChoice,
    *,
    scenario: str | os.PathLike[str] | Scenario | None = None,
    seed: int | None = None,
    max_rounds: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> CheckResult:
    """Look for a graph on which a protocol is wrong, raises or never ends, and shrink it.

    With `scenario`, use its network and faults, on its own graph first. A protocol given as a class or an
    instance is checked in this process, unless `workers` or `scheduler` is given.
    """
    found = find_protocol(protocol)
    cases, _ = cases_for(found, scenario, {"seed": seed, "max_rounds": max_rounds})
    return search(protocol, found, cases, Workers(usual_workers(protocol, workers), scheduler)).result
