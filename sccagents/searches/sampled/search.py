"""The sampled search tries the cases in order, shrinks the first that fails, and reports."""

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from sccagents.agents.event_loop import drive
from sccagents.agents.garbage import rare_collections
from sccagents.errors import counted
from sccagents.guards.judges import judge_of
from sccagents.guards.purity import cleared_if_plain
from sccagents.guards.unattended import unattended
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.registry import ProtocolChoice, find_protocol, portable
from sccagents.searches.cases import MOST_RANDOM_NODES, Cases
from sccagents.searches.result import CheckResult, Finding
from sccagents.searches.sampled.counterexample import shrunk_finding
from sccagents.searches.trial import Failure, run_trial

CHUNK = 70
"""The number of runs in a task. The first task holds every digraph of up to 3 nodes, and needs no worker."""
WATCH_EVERY = 41
"""Purity is tested in all the runs of the first task and of `check_cases`, and in one of so many others."""
MOST_WORK_IN_SHRINKING = 500_000
"""A case that is not a usual one may be large. It is shrunk for this many steps and messages."""


class _Job(NamedTuple):
    """The job is what every task of one search is given."""

    choice: ProtocolChoice
    cases: Cases


class _Tally(NamedTuple):
    """A tally counts the runs so far, and says why the last of them stops the search, if it does."""

    runs: int = 0
    unjudged: int = 0
    warnings: tuple[str, ...] = ()
    """The warnings of the first run that had any."""
    failure: Failure | None = None
    needs_weights: bool = False
    """Whether a node read a weight, though the cases have no random weights yet."""
    judged_usual: bool = False
    """Whether any of the usual cases was judged. A judge's own cases cannot stand in for a scenario's."""

    @property
    def stops_search(self) -> bool:
        return bool(self.failure) or self.needs_weights

    def followed_by(self, later: "_Tally") -> "_Tally":
        return later._replace(
            runs=self.runs + later.runs,
            unjudged=self.unjudged + later.unjudged,
            warnings=self.warnings or later.warnings,
            judged_usual=self.judged_usual or later.judged_usual,
        )


def search_by_sample(
    choice: ProtocolChoice,
    protocol: AnyProtocol,
    cases: Cases,
    workers: Workers,
    progress: Progress | None = None,
) -> Finding:
    """Try the cases until one fails. If a node reads a weight, start again with random weights."""
    tally = _try_cases(choice, protocol, cases, workers, progress)
    if tally.needs_weights:
        cases = cases.with_weights()
        tally = _try_cases(choice, protocol, cases, workers, progress)
    counts = CheckResult(str(protocol.name), cases.graphs_in(tally.runs), tally.runs, tally.unjudged, [])
    if not tally.failure:
        result = replace(counts, covered=cases.coverage(), left_out=cases.left_out(judge_of(protocol)))
        if tally.unjudged == tally.runs or (cases.usual_runs and not tally.judged_usual):
            runs = counted(cases.usual_runs or tally.runs, "run")
            result = replace(result, failure=f"not one of its {runs} was judged")
        return Finding(result, warnings=tally.warnings, cases=cases)
    if progress:
        progress("shrinking a failure", 0, None)
    first = cases[tally.runs - 1]
    if tally.runs <= cases.usual_runs:
        finding = shrunk_finding(choice, protocol, first, tally.failure, counts)
    else:
        finding = shrunk_finding(
            choice, protocol, first, tally.failure, counts, cases.wide, MOST_WORK_IN_SHRINKING
        )
    return finding._replace(warnings=finding.warnings or tally.warnings)


def _try_cases(
    choice: ProtocolChoice, protocol: AnyProtocol, cases: Cases, workers: Workers, progress: Progress | None
) -> _Tally:
    """Try the first chunk of cases in this process, and the other chunks on the workers."""
    chunks = [range(first, min(first + CHUNK, len(cases))) for first in range(0, len(cases), CHUNK)]
    total = _try_chunk(_Job(protocol, cases), chunks[0])
    if total.stops_search or len(chunks) == 1:
        return total
    with closing(workers.map(_try_chunk, _Job(portable(choice), cases), chunks[1:])) as tallies:
        for tally in tallies:
            total = total.followed_by(tally)
            if progress:
                progress("runs", total.runs, len(cases))
            if total.stops_search:
                break
    return total


def _try_chunk(job: _Job, numbers: range) -> _Tally:
    """Try the cases with these numbers, up to the first that stops the search."""
    cases = job.cases
    with unattended(None, quiet=True):
        protocol = cleared_if_plain(find_protocol(job.choice))

    async def try_each() -> _Tally:
        total = _Tally()
        for number in numbers:
            watched = number < CHUNK or number % WATCH_EVERY == 0 or number >= cases.wide_numbers.stop
            trial = await run_trial(protocol, cases[number], watched=watched)
            needs_weights = trial.read_weights and cases.lacks_weights(number)
            judged_usual = number < cases.usual_runs and not trial.unjudged
            total = total.followed_by(
                _Tally(1, trial.unjudged, trial.warnings, trial.failure, needs_weights, judged_usual)
            )
            if total.stops_search:
                break
        return total

    with unattended(type(protocol), quiet=True), rare_collections(CHUNK * MOST_RANDOM_NODES):
        return drive(try_each())
