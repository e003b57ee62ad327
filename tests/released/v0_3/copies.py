"""Runs of the files that `sccagents new` wrote in 0.3.0. They lie in starters/, byte for byte."""

from pathlib import Path

from tests.released.v0_2.copies import runs_of_copy
from tests.released.v0_3 import digests

STARTERS = Path(__file__).with_name("starters")


def digest_lines(name, folder):
    """Return a line of digests for each run of a stored file."""
    return digests.digest_lines(runs_of_copy(STARTERS / f"{name}.txt", folder))
