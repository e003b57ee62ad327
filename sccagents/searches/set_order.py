"""The order of a set of names differs between processes, so a verdict from one may not hold in the next.

This module repeats a few of a search's runs in processes that have other hash seeds. A protocol whose code
has nothing to do with sets is spared that.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

from sccagents.agents.event_loop import drive
from sccagents.errors import counted
from sccagents.guards.footprint import footprint_of
from sccagents.guards.unattended import unattended
from sccagents.parallel.pools import process_pool
from sccagents.progress import Progress
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario
from sccagents.scenario.planning import make_plan
from sccagents.scenario.registry import ProtocolChoice, find_protocol, portable
from sccagents.searches.cases import with_seed
from sccagents.searches.result import CheckResult, Finding, Sample, without_counterexample
from sccagents.searches.sampled.counterexample import shrunk_finding
from sccagents.searches.trial import Failure, run_trial

OTHER_HASH_SEEDS = 3
MOST_REPEATED_RUNS = 40
FEWEST_REPEATED_RUNS = 4
_CANDIDATE_SEEDS = range(1, 13)
_MOST_NAMES_ORDERED = 8
_PRINT_PLACES = "import sys; print(*(hash(name) % 8 for name in sys.argv[1:]))"
"""A small set keeps its members in the order of these numbers."""
_ADVICE = "Go through sorted(...) instead"


class _Outcome(NamedTuple):
    """What one run gave in another process."""

    failure: Failure | None
    course: object
    """The rows of the trace, and the count of messages."""


def with_other_orders(
    finding: Finding, choice: ProtocolChoice, protocol: AnyProtocol, progress: Progress | None
) -> Finding:
    """Give a finding that holds whatever the order of a set is, or else that says for which it holds."""
    result = finding.result
    counterexample = result.counterexample
    if not (result.ok or counterexample) or finding.endless or is_built_in(protocol):
        return finding
    footprint = footprint_of(protocol)
    if not footprint.may_use_sets or footprint.has_breakpoint:
        return finding
    if progress:
        progress("trying other orders of sets", 0, None)
    cases = [counterexample] if counterexample else _a_few_of(finding.cases)
    seeds = [] if sys.platform == "emscripten" else _hash_seeds_for(make_plan(cases[0], protocol).graph.names)
    outcomes: dict[int, list[_Outcome]] = _in_other_processes(seeds, choice, _run_each, cases)
    if not outcomes:
        line = "one order for each set, since the protocol could not be run in another process"
        return finding if counterexample else finding._replace(result=_also_covering(result, line))
    if counterexample:
        return _with_hash_seed(finding, [seed for seed in outcomes if outcomes[seed][0].failure])
    for position, case in enumerate(cases):
        for seed in outcomes:
            failure = outcomes[seed][position].failure
            if failure:
                counts = replace(result, covered=[], left_out=[], complete=False)
                shrunk = _in_other_processes([seed], choice, _shrink, case, failure, counts)
                return _with_hash_seed(
                    shrunk.get(seed) or Finding(without_counterexample(counts, failure.message)), [seed]
                )
    return finding._replace(result=_after_passing(result, list(outcomes.values())))


def _a_few_of(cases: Sample) -> list[Scenario]:
    """Choose cases that are spread evenly over a search. If there are very few, each gets several seeds."""
    step = -(-len(cases) // MOST_REPEATED_RUNS)
    chosen = [cases[number] for number in range(0, len(cases), step)]
    more = range(1, FEWEST_REPEATED_RUNS - len(chosen) + 1)
    return chosen + [with_seed(chosen[-1], seed) for seed in more]


def _hash_seeds_for(names: Sequence[str]) -> list[int]:
    """Choose hash seeds under which, as far as possible, each two of these names come in both orders."""
    shown = [name for name in names[:_MOST_NAMES_ORDERED] if name.isprintable()]
    orders = {}
    for seed in _CANDIDATE_SEEDS:
        command = [sys.executable, "-S", "-P", "-c", _PRINT_PLACES, *shown]
        environment = os.environ | {"PYTHONHASHSEED": str(seed)}
        places = subprocess.run(command, env=environment, capture_output=True, check=False).stdout.split()
        pairs = permutations(range(len(places)), 2)
        orders[seed] = {(first, second) for first, second in pairs if places[first] < places[second]}
    chosen: list[int] = []
    for _ in range(OTHER_HASH_SEEDS):
        best = max(orders, key=lambda seed: len(orders[seed]))
        covered = orders.pop(best)
        orders = {seed: pairs - covered for seed, pairs in orders.items()}
        chosen.append(best)
    return chosen


def _in_other_processes(
    seeds: Sequence[int], choice: ProtocolChoice, task: Callable[..., Any], *arguments: object
) -> dict[int, Any]:
    """Give `task(protocol, *arguments)` under each hash seed, or nothing if it cannot be done elsewhere.

    A class that was defined in a running program may hold something that no other process can be given.
    """
    if not seeds:
        return {}
    from loky.backend.reduction import dumps

    try:
        job = bytes(dumps((portable(choice), task, arguments)))
        with ExitStack() as stack:
            environments = ({"PYTHONHASHSEED": str(seed)} for seed in seeds)
            pools = [stack.enter_context(process_pool(_do_job, job, 1, each)) for each in environments]
            futures = [pool.submit(None) for pool in pools]
            return {seed: future.result() for seed, future in zip(seeds, futures, strict=True)}
    except Exception:
        return {}


def _do_job(job: bytes, _: None) -> Any:
    with unattended(None, quiet=True):
        choice, task, arguments = pickle.loads(job)
        protocol = find_protocol(choice)
    return task(protocol, *arguments)


def _shrink(protocol: AnyProtocol, case: Scenario, failure: Failure, counts: CheckResult) -> Finding:
    return shrunk_finding(protocol, protocol, case, failure, counts)


def _run_each(protocol: AnyProtocol, cases: Sequence[Scenario]) -> list[_Outcome]:
    outcomes = []
    for case in cases:
        with unattended(type(protocol), quiet=True):
            trial = drive(run_trial(protocol, case, traced=True, watched=len(cases) == 1))
        record = trial.record
        course = record and (list(record.trace or ()), record.report.messages)
        outcomes.append(_Outcome(trial.failure, course))
    return outcomes


def _also_covering(result: CheckResult, line: str) -> CheckResult:
    return replace(result, covered=[*result.covered, line])


def _after_passing(result: CheckResult, outcomes: list[list[_Outcome]]) -> CheckResult:
    """If the repeated runs went differently, say so. Then no one search has tried every run."""
    if all(each == outcomes[0] for each in outcomes):
        return result
    if result.states is None:
        repeated = f"{counted(len(outcomes[0]), 'run')} again with each of {len(outcomes)} other hash seeds"
        return _also_covering(result, f"{repeated}, which changed their course but left them right")
    gap = f"its steps depend on the order of a set, and only one order was searched. {_ADVICE}"
    return replace(result, complete=False, left_out=[*result.left_out, gap])


def _with_hash_seed(finding: Finding, failing_seeds: list[int]) -> Finding:
    """If a counterexample does not fail under every hash seed, name one under which it does."""
    if len(failing_seeds) == OTHER_HASH_SEEDS:
        return finding
    result = finding.result
    own = os.environ.get("PYTHONHASHSEED", "")
    seed = int(own) if own.isdecimal() and not failing_seeds else next(iter(failing_seeds), None)
    if seed is None:
        failure = f"{result.failure}\nIt depends on the order of a set, and passed when run again. {_ADVICE}"
        return Finding(without_counterexample(result, failure), warnings=finding.warnings)
    failure = (
        f"{result.failure}\nIt depends on the order of a set, and fails with PYTHONHASHSEED={seed}. {_ADVICE}"
    )
    return finding._replace(result=replace(result, failure=failure), hash_seed=seed)
