"""How many wrong solutions `check --judge` catches, now and in version 0.3.0. No time is measured.

Run some judges alone with: python -m tests.benchmarks.mutation [JUDGE]...
"""

import json
import os
import random
import subprocess
import sys

from sccagents.scenario.bundled import EXERCISES
from tests.benchmarks.release import released_source
from tests.benchmarks.turns import heading, row
from tests.mutation.measuring import sorted_mutants
from tests.mutation.problems import PROBLEMS
from tests.support import ROOT

RELEASE = "0.3.0"
RIGHT_MUTANTS = 2
"""A passing check takes seconds, so only this many of the right mutants are checked, after the solution."""
WORKER = """
import json, sys
from tests.mutation.measuring import passing
print(json.dumps(passing(*json.load(sys.stdin))))
"""


def passing_in(folder, sources, judge):
    """Say which of the sources pass. The working folder decides on the version of sccagents."""
    done = subprocess.run(
        [sys.executable, "-c", WORKER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        input=json.dumps([sources, judge]),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout)


def measured(judge, released):
    """Give the counts of one row of the table, and a line for each solution that is misjudged."""
    problem = PROBLEMS[judge]
    wrong, right = sorted_mutants(problem)
    wrong_sources = [mutant.source for mutant in wrong]
    survived = passing_in(ROOT, wrong_sources, judge)
    sample = random.Random(judge).sample(right, min(RIGHT_MUTANTS, len(right)))
    right_sources = {"the solution": problem.solution} | {mutant.change: mutant.source for mutant in sample}
    passed = passing_in(ROOT, list(right_sources.values()), judge)

    misjudged = [f"{judge} passes {each.change}" for each, ok in zip(wrong, survived, strict=True) if ok]
    misjudged += [f"{judge} fails {name}" for name, ok in zip(right_sources, passed, strict=True) if not ok]
    caught = [survived.count(False)]
    if released:
        caught.append(passing_in(released, wrong_sources, judge).count(False))
    return [len(wrong) + len(right), len(wrong), *caught, len(passed), passed.count(True)], misjudged


def table(title, judges, released=None):
    """Print one table, and give a line for each solution that is misjudged."""
    before = [f"Caught by {RELEASE}"] if released else []
    heading(title, "Mutants", "Really wrong", "Caught", *before, "Right, tried", "Passed")
    rows = []
    misjudged = []
    for judge in judges:
        counts, lines = measured(judge, released)
        row(f"`{judge}`", *map(str, counts))
        rows.append(counts)
        misjudged += lines
    row("All", *(str(sum(column)) for column in zip(*rows, strict=True)))
    return misjudged


def main(judges=PROBLEMS):
    with released_source(RELEASE) as released:
        misjudged = table("Judge", [judge for judge in judges if judge not in EXERCISES], released)
    misjudged += table("Exercise", [judge for judge in judges if judge in EXERCISES])
    if misjudged:
        raise SystemExit("\n".join(misjudged))


if __name__ == "__main__":
    main(sys.argv[1:] or PROBLEMS)
