"""The sampled search tries the cases in order, shrinks the first that fails, and reports."""

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from sccagents.agents.event_loop import drive
from sccagents.agents.garbage import rare_collections
from sccagents.errors import counted
from sccagents.guards import watchdog
from sccagents.guards.judges import judge_of
from sccagents.guards.unattended import unattended
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario
from sccagents.scenario.registry import ProtocolChoice, find_protocol, portable
from sccagents.searches.cases import MOST_RANDOM_NODES, Cases
from sccagents.searches.result import CheckResult, Finding, counterexample_data
from sccagents.searches.sampled.shrink import shrink
from sccagents.searches.trial import Trial, run_trial

CHUNK = 70
"""The number of runs in a task. The first task holds every digraph of up to 3 nodes, and needs no worker."""
MOST_WORK_IN_SHRINKING = 2_000_000
"""A case that is not a usual one may be large. It is shrunk for this many steps and messages."""


class _Job(NamedTuple):
    """The job is what every task of one search is given."""

    choice: ProtocolChoice
    cases: Cases


class _Tally(NamedTuple):
    """A tally counts the runs so far, and says why the last of them stops the search, if it does."""

    runs: int
    unjudged: int
    failure: str | None = None
    endless: bool = False
    needs_weights: bool = False
    """Whether a node read a weight, though the cases have no random weights yet."""

    @property
    def stops_search(self) -> bool:
        return bool(self.failure) or self.needs_weights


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
    graphs = cases.graphs_in(tally.runs)
    result = CheckResult(str(protocol.name), graphs, tally.runs, tally.unjudged, cases.coverage())
    if tally.unjudged == tally.runs:
        return Finding(replace(result, failure=f"not one of its {counted(tally.runs, 'run')} was judged"))
    if not tally.failure:
        return Finding(replace(result, left_out=cases.left_out(judge_of(protocol))))
    if progress:
        progress("shrinking a failure", 0, None)
    return _shrunk_finding(protocol, cases, tally, result)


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
            total = tally._replace(runs=total.runs + tally.runs, unjudged=total.unjudged + tally.unjudged)
            if progress:
                progress("runs", total.runs, len(cases))
            if total.stops_search:
                break
    return total


def _try_chunk(job: _Job, numbers: range) -> _Tally:
    """Try the cases with these numbers, up to the first that stops the search."""
    protocol = find_protocol(job.choice)

    async def try_each() -> _Tally:
        unjudged = 0
        for runs, number in enumerate(numbers, 1):
            trial = await run_trial(protocol, job.cases[number])
            if trial.read_weights and job.cases.lacks_weights(number):
                return _Tally(runs, unjudged, needs_weights=True)
            if trial.failure:
                return _Tally(runs, unjudged, trial.failure.message, trial.failure.endless)
            unjudged += trial.unjudged
        return _Tally(len(numbers), unjudged)

    with unattended(type(protocol), quiet=True), rare_collections(CHUNK * MOST_RANDOM_NODES):
        return drive(try_each())


def _shrunk_finding(protocol: AnyProtocol, cases: Cases, tally: _Tally, counts: CheckResult) -> Finding:
    """Shrink the last case of the tally, and run the smaller case once more to record its trace."""
    # Shrinking meets an endless call many times, so it waits less for each.
    patience = watchdog.PATIENCE_SECONDS / (20 if tally.endless else 1)

    def run(case: Scenario) -> Trial:
        with unattended(type(protocol), quiet=True, patience=patience):
            return drive(run_trial(protocol, case))

    first = cases[tally.runs - 1]
    if tally.runs <= cases.usual_runs:
        smallest = shrink(first, run, cases.family)
    else:
        smallest = shrink(first, run, cases.family, cases.wide, MOST_WORK_IN_SHRINKING)
    smallest = smallest.model_copy(update={"name": f"Counterexample to {protocol.name}"})
    with unattended(type(protocol), patience=patience):
        trial = drive(run_trial(protocol, smallest, traced=True))
    result = replace(
        counts,
        covered=[],
        _scenario=counterexample_data(smallest, protocol),
        first_failure=tally.failure,
        _first=counterexample_data(first, protocol),
    )
    if not trial.failure:
        unrepeatable = (
            f"{tally.failure}\nIt did not fail when run again, so it depends on more than its inputs. "
            "Keep what a node remembers in its state, and take chance from node.rng"
        )
        return Finding(replace(result, failure=unrepeatable), finished=True)
    result = replace(result, failure=trial.failure.message)
    return Finding(result, trial.record, trial.finished, trial.failure.endless)
