"""This module sorts the mutants of a solution with the oracle, and has `check` judge them."""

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


def passes(source, judge, folder):
    """Say whether `check --judge` passes a solution. Each solution gets a new file in the folder."""
    file = Path(folder, f"solution_{len(list(Path(folder).iterdir()))}.py")
    file.write_text(source, "utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return sccagents.check(str(file), judge=judge, workers=1).ok
