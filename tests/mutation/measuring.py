"""This module sorts the mutants of a solution with the oracle, and has `check` judge them."""

import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import sccagents
from tests.mutation.mutator import Mutant, mutants_of
from tests.mutation.oracle import objection


class SortedMutants(NamedTuple):
    wrong: list[Mutant]
    right: list[Mutant]
    """The oracle found no input on which these are wrong."""


def sorted_mutants(problem):
    mutants = SortedMutants([], [])
    for mutant in mutants_of(problem.solution, problem.defaults):
        (mutants.wrong if objection(mutant.source, problem) else mutants.right).append(mutant)
    return mutants


def passing(sources, judge):
    """Say of each solution whether `check --judge` passes it."""
    verdicts = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for number, source in enumerate(sources):
            file = Path(folder, f"solution_{number}.py")
            file.write_text(source, "utf-8")
            verdicts.append(sccagents.check(str(file), judge=judge, workers=1).ok)
    return verdicts
