"""This module turns a failing case into a counterexample, which is small and fails whenever it is run."""

import math
from dataclasses import replace

from sccagents.agents.event_loop import drive
from sccagents.guards import watchdog
from sccagents.guards.declared import declared
from sccagents.guards.unattended import unattended
from sccagents.protocols.interface import AnyProtocol
from sccagents.scenario.models import Scenario
from sccagents.scenario.registry import ProtocolChoice, find_protocol
from sccagents.searches.result import (
    CheckResult,
    Finding,
    counterexample_data,
    finding_of,
    without_counterexample,
)
from sccagents.searches.sampled.shrink import shrink
from sccagents.searches.trial import Failure, Trial, run_trial
from sccagents.searches.wide import WideInputs

REPEATS_AFTER_A_DRAW = 30
"""If no seed repeats a protocol's runs, its counterexample must fail this many times in a row."""


def shrunk_finding(
    choice: ProtocolChoice,
    protocol: AnyProtocol,
    first: Scenario,
    failure: Failure,
    counts: CheckResult,
    wide: WideInputs | None = None,
    most_work: float = math.inf,
) -> Finding:
    """Shrink a failing case, and run the smaller case once more to record its trace."""
    if failure.needs_person:
        return Finding(without_counterexample(counts, failure.message))
    # Shrinking meets an endless call many times, so it waits less for each.
    patience = watchdog.PATIENCE_SECONDS / (20 if failure.endless else 1)

    def run(case: Scenario) -> Trial:
        with unattended(type(protocol), quiet=True, patience=patience):
            return drive(run_trial(protocol, case))

    smallest = shrink(first, run, declared(protocol).family, wide, most_work)
    smallest = smallest.model_copy(update={"name": f"Counterexample to {protocol.name}"})
    with unattended(None, quiet=True):
        protocol = find_protocol(choice)  # a file is loaded anew, and so forgets even what no guard can see
    with unattended(type(protocol), patience=patience):
        trial = drive(run_trial(protocol, smallest, traced=True))
    repeats = REPEATS_AFTER_A_DRAW if trial.found_draw else 0
    if not (trial.failure and all(run(smallest).failure for _ in range(repeats))):
        unrepeatable = (
            f"{failure.message}\nIt did not fail when run again, so it depends on more than its inputs. "
            "Keep what a node remembers in its state, and take chance from node.rng"
        )
        return Finding(without_counterexample(counts, unrepeatable), warnings=trial.warnings)
    result = replace(
        counts,
        failure=trial.failure.message,
        _scenario=counterexample_data(smallest, protocol),
        first_failure=failure.message,
        _first=counterexample_data(first, protocol),
    )
    return finding_of(result, trial)
