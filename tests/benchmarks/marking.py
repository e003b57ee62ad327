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


def main():
    heading("Submissions", "`check`, one by one", "`mark`", "`mark` / one by one")
    with tempfile.TemporaryDirectory() as folder:
        (submissions := Path(folder, "class")).mkdir()
        files = [submissions / f"student{number}.py" for number in range(SUBMISSIONS)]
        for number, file in enumerate(files):
            file.write_text(SOLUTION.format(inbox="inbox[:1]" if number % 2 else "inbox"))

        began = time.perf_counter()
        checks = [[*COMMAND, "check", file, "--judge", "maximum", "--json"] for file in files]
        passed = [subprocess.run(each, capture_output=True, check=False).returncode == 0 for each in checks]
        between = time.perf_counter()
        subprocess.run(
            [*COMMAND, "mark", "maximum", submissions, "-o", Path(folder, "marks")],
            capture_output=True,
            check=True,
        )
        ended = time.perf_counter()
        with Path(folder, "marks/marks.csv").open(encoding="utf-8-sig") as marks:
            if [each["passed"] == "True" for each in csv.DictReader(marks)] != passed:
                raise SystemExit("The marks differ from the verdicts of check.")
    row(
        str(SUBMISSIONS),
        shown(between - began),
        shown(ended - between),
        f"{(ended - between) / (between - began):.2f}",
    )
