"""The command `check` beside the last release, from git. They take turns, and their verdicts must agree."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.release import RELEASE, released_source
from tests.benchmarks.turns import heading, row, shown
from tests.support import ROOT

SOLUTION = """
from sccagents import Message, Protocol

class State(Message):
    y: float

class Homework(Protocol):
    def start(self, node):
        return State(y=node.value)

    def step(self, node, state, inbox):
        return State(y=max([state.y] + [message.y for _, message in {inbox}]))
"""
CASES = {
    "A right solution, `--judge max-consensus`": (["right.py", "--judge", "max-consensus"], 0, 7),
    "A wrong one": (["wrong.py", "--judge", "max-consensus"], 1, 21),
    "`check local`": (["local"], 0, 3),
    "`check average-stop`": (["average-stop"], 0, 1),
}
"""For each row, the arguments, the exit code, and the number of turns."""


def timed(source, folder, arguments, code):
    """Give the wall time of a command, with the version of sccagents that lies in `source`."""
    bytecode = {"PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode")), "PYTHONDONTWRITEBYTECODE": ""}
    environment = os.environ | bytecode | {"PYTHONPATH": str(source)}
    command = [sys.executable, "-m", "sccagents", "check", *arguments, "-o", "found.yaml"]
    began = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode != code:
        raise SystemExit(f"check {arguments[0]} exits with {done.returncode} in {source}.\n{done.stderr}")
    return time.perf_counter() - began


def main(cases=CASES):
    heading("Wall time", RELEASE, "Now", f"Now / {RELEASE}")
    with released_source() as released, tempfile.TemporaryDirectory() as folder:
        Path(folder, "right.py").write_text(SOLUTION.format(inbox="inbox"))
        Path(folder, "wrong.py").write_text(SOLUTION.format(inbox="inbox[:1]"))
        sources = (released, ROOT)
        for source in sources:  # so that no turn pays for compiling
            timed(source, folder, ["right.py", "--judge", "max-consensus"], 0)
        for name, (arguments, code, turns) in cases.items():
            pairs = [[timed(source, folder, arguments, code) for source in sources] for _ in range(turns)]
            times = [shown(median(pair[side] for pair in pairs)) for side in (0, 1)]
            row(name, *times, f"{median(ours / theirs for theirs, ours in pairs):.2f}")
