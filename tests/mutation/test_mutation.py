"""A seeded sample of the measurement by mutation. The whole of it is in tests/benchmarks/mutation.py."""

import random
from itertools import islice

import pytest

from tests.mutation.measuring import passing
from tests.mutation.mutator import mutants_of
from tests.mutation.oracle import objection
from tests.mutation.problems import PROBLEMS

WRONG_MUTANTS = 2
KINDS_SHOWN_EARLY = ("comparison", "arithmetic", "dropped condition")
"""Small graphs show most of these slips, so `check` ends soon. `SUBTLE_SLIPS` has some of the other kinds."""
QUICK_TO_PASS = ["lcr", "echo"]
SUBTLE_SLIPS = [
    ("lcr", "`node.value` becomes `abs(node.value)`"),
    ("lcr", "`state.forward is not None` becomes `bool(state.forward)`"),
    ("echo", "`inbox` becomes `inbox[:10]`"),
    ("echo", "`node.parameters['root']` becomes `'1'`"),
    ("luby", "`other.draw >= state.draw` becomes `other.draw > state.draw`"),
    ("floodset", "`node.parameters['rounds']` becomes `2`"),
    ("alternating-bit", "`node.parameters['items']` becomes `3`"),
]
"""Only the wide inputs, or the judge's own cases, show these mistakes."""


@pytest.mark.parametrize("judge", PROBLEMS)
def test_check_catches_a_sample_of_the_wrong_mutants(judge, monkeypatch):
    monkeypatch.setattr("sccagents.searches.set_order.OTHER_HASH_SEEDS", 0)  # other processes start slowly
    problem = PROBLEMS[judge]
    assert objection(problem.solution, problem) is None
    mutants = mutants_of(problem.solution, problem.defaults)
    random.Random(judge).shuffle(mutants)
    mutants.sort(key=lambda each: each.kind not in KINDS_SHOWN_EARLY)
    wrong = list(islice((each for each in mutants if objection(each.source, problem)), WRONG_MUTANTS))
    assert passing([mutant.source for mutant in wrong], judge) == [False] * WRONG_MUTANTS, wrong


@pytest.mark.parametrize(("judge", "change"), SUBTLE_SLIPS)
def test_check_catches_a_subtle_slip(judge, change):
    problem = PROBLEMS[judge]
    mutant = next(each for each in mutants_of(problem.solution, problem.defaults) if change in each.change)
    assert objection(mutant.source, problem)
    assert passing([mutant.source], judge) == [False]


@pytest.mark.parametrize("judge", QUICK_TO_PASS)
def test_check_passes_the_solution_and_a_right_mutant(judge):
    problem = PROBLEMS[judge]
    mutants = mutants_of(problem.solution, problem.defaults)
    right = next(mutant for mutant in mutants if objection(mutant.source, problem) is None)
    assert passing([problem.solution, right.source], judge) == [True, True]


def test_the_mutator_makes_every_kind_of_slip_and_no_mutant_twice():
    problem = PROBLEMS["bellman-ford"]
    mutants = mutants_of(problem.solution, problem.defaults)
    assert {mutant.kind for mutant in mutants} == {
        *("comparison", "constant", "arithmetic", "wrong input"),
        *("part of the inbox", "fixed parameter", "dropped condition"),
    }
    assert len({mutant.source for mutant in mutants}) == len(mutants)
    for mutant in mutants:
        compile(mutant.source, mutant.change, "exec")
