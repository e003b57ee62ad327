"""This module holds `check`, which chooses between the sampled search and the exhaustive one."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple
from warnings import warn

from sccagents.errors import InputError
from sccagents.guards.declared import declared
from sccagents.guards.footprint import footprint_of
from sccagents.guards.unattended import unattended
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import OneProtocol, ProtocolChoice, find_protocol, usual_workers, with_judge
from sccagents.searches.cases import cases_for
from sccagents.searches.exhaustive.scope import Bounds, scope_of
from sccagents.searches.result import CheckResult, Finding
from sccagents.searches.sampled.search import search_by_sample
from sccagents.searches.set_order import with_other_orders


class PreparedSearch(NamedTuple):
    """A search whose protocol has been loaded and whose input has been checked, and which has yet to run."""

    protocol: AnyProtocol
    run: Callable[[Progress | None], Finding]
    plan: Plan | None
    """The plan of the scenario's own graph, if there is a scenario."""
    warnings: list[str]
    """What is known to be doubtful before any run."""
    may_pause: bool
    """Whether the protocol has a breakpoint, whose debugger needs the screen and the keyboard."""


def prepare_search(
    choice: ProtocolChoice,
    source: Any,
    overrides: dict[str, Any],
    workers: Workers,
    exhaustive: bool,
    bounds: Bounds,
) -> PreparedSearch:
    """Load the chosen protocol, and check the input of a search."""
    flags = list(bounds.by_flag())
    if flags and not exhaustive:
        raise InputError(f"{flags[0]} is for the search of every run. Add --exhaustive.")
    if exhaustive and workers.scheduler:
        raise InputError("--exhaustive works in one process. Drop --scheduler.")
    with unattended(None):
        protocol = find_protocol(choice)
    may_pause = not is_built_in(protocol) and footprint_of(protocol).has_breakpoint
    if may_pause:
        workers = Workers(1)  # only this process has the keyboard
    cases, plan = cases_for(protocol, source, overrides)
    search: Callable[[Progress | None], Finding]
    if exhaustive:
        from sccagents.searches.exhaustive.search import search_exhaustively

        search = partial(
            search_exhaustively, protocol, scope_of(protocol, cases, plan, source is None, bounds)
        )
    else:
        search = partial(search_by_sample, choice, protocol, cases, workers)

    def run(progress: Progress | None) -> Finding:
        return with_other_orders(search(progress), choice, protocol, progress)

    warnings = plan.warnings if plan else declared(protocol).warnings
    return PreparedSearch(protocol, run, plan, [*warnings, *cases.warnings], may_pause)


def scenario_overrides(seed: int | None, max_rounds: int | None, synchronizer: str | None) -> dict[str, Any]:
    """Give the keys of the scenario that these options replace."""
    options = {"seed": seed, "max_rounds": max_rounds, "network.synchronizer": synchronizer}
    return {key: value for key, value in options.items() if value is not None}


def check(
    protocol: OneProtocol,
    *,
    scenario: str | os.PathLike[str] | Scenario | None = None,
    seed: int | None = None,
    max_rounds: int | None = None,
    synchronizer: str | None = None,
    exhaustive: bool = False,
    lose: int | None = None,
    crash: int | None = None,
    max_states: int | None = None,
    inbox: int | None = None,
    values: Iterable[float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    judge: OneProtocol | None = None,
) -> CheckResult:
    """Look for a graph on which a protocol is wrong, raises or never ends, and shrink it.

    With `scenario`, use its network and faults, on its own graph first. A protocol given as a class or an
    instance is checked in this process, unless `workers` or `scheduler` is given. A `judge` is another
    protocol, whose judges and declarations count in place of this one's.

    With `exhaustive`, try every order of steps, and every way to lose `lose` messages and to crash `crash`
    nodes, on the scenario's graph or on all of up to 3 nodes. Ctrl-C then gives what was found so far.
    `values` tries every assignment of these starting values to the nodes. While a sender repeats itself
    without end, a step reads up to `inbox` messages.
    """
    choice = with_judge(protocol, judge)
    search = prepare_search(
        choice=choice,
        source=scenario,
        overrides=scenario_overrides(seed, max_rounds, synchronizer),
        workers=Workers(usual_workers(choice, workers), scheduler),
        exhaustive=exhaustive,
        bounds=Bounds(lose, crash, max_states, inbox, values),
    )
    finding = search.run(None)
    for warning in [*search.warnings, *finding.warnings]:
        warn(warning, stacklevel=2)
    return finding.result
