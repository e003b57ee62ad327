"""`check`: by a sample of runs on many graphs, or by every run on a few."""

import os
from collections.abc import Callable
from typing import Any

from sccagents.errors import InputError
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import ProtocolChoice, find_protocol, usual_workers
from sccagents.searches.exhaustive.scope import scope_of
from sccagents.searches.exhaustive.search import Search
from sccagents.searches.sampled.search import CheckResult, Finding, cases_for, search


def prepared(
    choice: ProtocolChoice,
    protocol: AnyProtocol,
    scenario: Any,
    changes: dict[str, Any],
    workers: Workers,
    exhaustive: bool,
    **bounds: int | None,
) -> tuple[Callable[[Progress | None], Finding], Plan | None]:
    """The search, yet to be run, and the plan of the scenario's own graph."""
    if exhaustive:
        if workers.scheduler:
            raise InputError("--exhaustive works in one process. Drop --scheduler.")
        scope, plan = scope_of(protocol, scenario, changes, **bounds)
        return lambda progress: Search(protocol, scope, progress).run(), plan
    for name in (name for name, number in bounds.items() if number is not None):
        raise InputError(f"--{name.replace('_', '-')} is for the search of every run. Add --exhaustive.")
    cases, plan = cases_for(protocol, scenario, changes)
    return lambda progress: search(choice, protocol, cases, workers, progress), plan


def changed_keys(seed: int | None, max_rounds: int | None, synchronizer: str | None) -> dict[str, Any]:
    given = {"seed": seed, "max_rounds": max_rounds, "network.synchronizer": synchronizer}
    return {key: value for key, value in given.items() if value is not None}


def check(
    protocol: ProtocolChoice,
    *,
    scenario: str | os.PathLike[str] | Scenario | None = None,
    seed: int | None = None,
    max_rounds: int | None = None,
    synchronizer: str | None = None,
    exhaustive: bool = False,
    lose: int | None = None,
    crash: int | None = None,
    max_states: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> CheckResult:
    """Look for a graph on which a protocol is wrong, raises or never ends, and shrink it.

    With `scenario`, use its network and faults, on its own graph first. A protocol given as a class or an
    instance is checked in this process, unless `workers` or `scheduler` is given.

    With `exhaustive`, try every order of steps, and every way to lose `lose` messages and to crash `crash`
    nodes, on the scenario's graph or on all of up to 3 nodes. Ctrl-C then gives what was found so far.
    """
    work, _ = prepared(
        *(protocol, find_protocol(protocol), scenario, changed_keys(seed, max_rounds, synchronizer)),
        *(Workers(usual_workers(protocol, workers), scheduler), exhaustive),
        lose=lose,
        crash=crash,
        max_states=max_states,
    )
    return work(None).result
