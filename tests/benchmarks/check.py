"""The command `check` beside two releases, from git. They take turns, and must try the same cases."""

import os
import subprocess
import sys
import tempfile
from statistics import median

from tests.benchmarks.release import released_source
from tests.benchmarks.turns import heading, row, shown
from tests.support import ROOT

CASES = [("local", "0.1.0", 5), ("average-stop", "0.2.0", 2)]


def timed(folder, environment, *words):
    """Give the processor time and the output of a command. The working folder decides on the version."""
    before = os.times()
    command = [sys.executable, "-m", "sccagents", *words]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), done.stdout


def main(cases=CASES):
    heading("Processor time", "Release", "Its time", "Now", "Now / release")
    for protocol, release, turns in cases:
        with released_source(release) as released, tempfile.TemporaryDirectory() as bytecode:
            environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
            folders = (released, ROOT)
            for folder in folders:  # so that no turn pays for compiling
                timed(folder, environment, "check", "--help")
            words = ("check", protocol, "--workers", "1")
            pairs = [[timed(folder, environment, *words) for folder in folders] for _ in range(turns)]
        if any(theirs[1] != ours[1] for theirs, ours in pairs):
            raise SystemExit(f"check {protocol}: the summary differs from that of {release}.")
        times = [shown(median(pair[side][0] for pair in pairs)) for side in (0, 1)]
        ratio = median(ours[0] / theirs[0] for theirs, ours in pairs)
        row(f"`check {protocol}`", release, *times, f"{ratio:.2f}")
