"""What `stop: consensus` saves, in a sweep of two nodes that agree at once and then never come to rest."""

import tempfile
from functools import partial
from pathlib import Path

from sccagents.parallel import Workers
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.runner import analyse, job_for, run_job
from tests.benchmarks.turns import heading, race, row, shown
from tests.studies.sweeping import WHISPER

CASES = {
    "3 runs, into runs.csv": (3, False, 15),
    "100 runs, into runs.csv": (100, False, 1),
    "3 runs, with the figures": (3, True, 3),
    "100 runs, with the figures": (100, True, 1),
}


def sweep(folder, keys, with_figures):
    job = job_for(open_grid({"graph": {"edges": ["1 <-> 2"]}} | keys), [folder / "whisper.py"])
    result = run_job(job, Path(tempfile.mkdtemp(dir=folder)), Workers(1))
    if with_figures:
        analyse(job, result, print)
    return result.rows


def times_of(rows):
    return [each["consensus_time"] for each in rows]


def main():
    heading("A sweep on one core", "To the limit", "With `stop: consensus`", "Ratio")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "whisper.py").write_text(WHISPER)
        sweep(folder, {"repeats": 1}, with_figures=True)  # the imports are not timed
        for case, (repeats, with_figures, turns) in CASES.items():
            contenders = {
                stop: (partial(sweep, folder, {"repeats": repeats, "stop": stop}, with_figures), times_of)
                for stop in (None, "consensus")
            }
            whole, stopped = race(contenders, turns).values()
            row(case, shown(whole), shown(stopped), f"{stopped / whole:.3f}")
