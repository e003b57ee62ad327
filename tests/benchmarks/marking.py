"""`mark` on a class of 40, beside one `check` for each submission. Half of the solutions are right."""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.check import SOLUTION
from tests.benchmarks.turns import heading, row, shown

SUBMISSIONS = 40
COMMAND = [sys.executable, "-m", "sccagents"]


def timed(commands):
    """Run the commands one after another. Give the wall time, and whether each succeeded."""
    began = time.perf_counter()
    done = [subprocess.run([*COMMAND, *each], capture_output=True, check=False) for each in commands]
    return time.perf_counter() - began, [each.returncode == 0 for each in done]


def main():
    heading(f"{SUBMISSIONS} submissions, one by one with", "One by one", "`mark`", "`mark` / one by one")
    with tempfile.TemporaryDirectory() as folder:
        (submissions := Path(folder, "class")).mkdir()
        files = [submissions / f"student{number}.py" for number in range(SUBMISSIONS)]
        for number, file in enumerate(files):
            solution = SOLUTION.format(inbox="inbox[:1]" if number % 2 else "inbox")
            file.write_text(f"# {file.stem}{solution}")

        marking, _ = timed([["mark", "maximum", submissions, "-o", Path(folder, "marks")]])
        with Path(folder, "marks/marks.csv").open(encoding="utf-8-sig") as sheet:
            marks = [each["passed"] == "True" for each in csv.DictReader(sheet)]
        for flags in (["--workers", "1"], []):
            seconds, passed = timed(
                [["check", file, "--judge", "maximum", "--json", *flags] for file in files]
            )
            if marks != passed:
                raise SystemExit("The marks differ from the verdicts of check.")
            name = "`check --workers 1`" if flags else "`check`, which uses all cores itself"
            row(name, shown(seconds), shown(marking), f"{marking / seconds:.2f}")
