"""This module holds the types in which both searches report what they found."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from sccagents.errors import InputError, visible
from sccagents.files import write_whole
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.scenario.models import Scenario, scenario_data
from sccagents.scenario.registry import name_of
from sccagents.scenario.writer import scenario_path, yaml_text
from sccagents.searches.trial import Trial


@dataclass(frozen=True)
class CheckResult:
    """The result of `check`. Its `failure` and `counterexample` are None if the protocol passed.

    A failure has no counterexample if no run was judged, or if the failing run cannot be repeated.
    """

    protocol: str
    graphs: int
    runs: int
    unjudged: int
    """The number of runs with a fault that is never mended. They ended, but have no one right answer."""
    covered: list[str]
    failure: str | None = None
    _scenario: dict[str, Any] | None = field(default=None, repr=False)
    first_failure: str | None = None
    """The failure of the run that was found first, before it was shrunk."""
    _first: dict[str, Any] | None = field(default=None, repr=False)

    # Only the exhaustive search fills in the remaining fields, apart from `left_out`.
    states: int | None = None
    """The number of distinct states that the search reached."""
    complete: bool = False
    """Whether the search tried everything within its budgets, with no limit or failure to cut it short."""
    depth: int | None = None
    left_out: list[str] = field(default_factory=list)
    story: list[str] = field(default_factory=list)
    """The steps and faults that lead to the failure, in words."""
    bounds: dict[str, int] = field(default_factory=dict)
    """The budgets that limited the search: `lose` and `crash`, and `inbox` if it left any inbox out."""

    @property
    def ok(self) -> bool:
        """Whether the protocol passed. It has not passed an exhaustive search that is not complete."""
        return self.failure is None and (self.complete or self.states is None)

    @property
    def counterexample(self) -> Scenario | None:
        """The smallest scenario found in which the protocol fails."""
        return None if self._scenario is None else Scenario(**self._scenario)

    @property
    def first_counterexample(self) -> Scenario | None:
        """The scenario in which the protocol failed first, before it was shrunk."""
        return None if self._first is None else Scenario(**self._first)

    def to_json(self) -> str:
        """Give the text that `sccagents check --json` prints."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        scenarios = {"counterexample": self._scenario, "first_counterexample": self._first}
        return json.dumps({"format": 1} | public | scenarios) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the counterexample as a scenario file."""
        if self._scenario is None:
            cause = self.failure or (f"{visible(self.protocol)} passed" if self.ok else "none was reached")
            raise InputError(f"there is no counterexample to save: {cause}.")
        made_with = None if "protocol" in self._scenario else self.protocol
        write_whole(scenario_path(Path(path)), yaml_text(self._scenario, made_with))


class Sample(Protocol):
    """Some cases that can be counted, and asked for by their numbers."""

    def __len__(self) -> int: ...

    def __getitem__(self, number: int, /) -> Scenario: ...


class Finding(NamedTuple):
    """A finding is a result together with what the command needs to show it."""

    result: CheckResult
    record: Record | None = None
    """The record of the failing run, as far as that run got."""
    finished: bool = False
    """Whether the failing run came to an end, and so has a summary."""
    endless: bool = False
    """Whether the failure is a call that never returns."""
    interrupted: bool = False
    """Whether Ctrl-C stopped the search."""
    warnings: Sequence[str] = ()
    """What the test of purity found doubtful, unless the result says so itself."""
    cases: Sample = ()
    """The cases of a search that passed."""
    is_judges_fault: bool = False
    """Whether the failure is an exception in the judge, which may be no fault of the solution's."""
    hash_seed: int | None = None
    """The hash seed that the counterexample needs, if it fails only for some orders of a set."""


def finding_of(result: CheckResult, trial: Trial) -> Finding:
    """Give the finding for a result whose counterexample failed in this trial."""
    failure = trial.failure
    assert failure
    return Finding(
        result,
        trial.record,
        trial.finished,
        failure.endless,
        warnings=trial.warnings,
        is_judges_fault=failure.is_judges_fault,
    )


def without_counterexample(result: CheckResult, failure: str) -> CheckResult:
    """Give the result for a failure that no scenario repeats."""
    return replace(
        result,
        failure=failure,
        first_failure=failure,
        _scenario=None,
        _first=None,
        covered=[],
        story=[],
        complete=False,
    )


def counterexample_data(case: Scenario, protocol: AnyProtocol) -> dict[str, Any]:
    """Give a failing case as plain data. It names its protocol if a scenario can choose that by name."""
    name = name_of(protocol)
    return scenario_data(case.model_copy(update={"protocol": name}) if name else case)
