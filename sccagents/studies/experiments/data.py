"""Runs the bundled sweeps that the experiments consist of."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.scenario.bundled import bundled_sweeps
from sccagents.studies.experiments import measures
from sccagents.studies.sweeps.grid import Grid, open_grid
from sccagents.studies.sweeps.rows import Job, Row
from sccagents.studies.sweeps.runner import run_job

SETTINGS = (
    "erdos-renyi-sparse",
    "erdos-renyi-500",
    "barabasi-albert-fifth",
    "barabasi-albert-50",
    "watts-strogatz-high",
    "watts-strogatz-low",
)
"""The sweeps for the paper's six settings. A setting is one family of random graphs, at several sizes."""


class Sample(NamedTuple):
    """The results of one bundled sweep."""

    name: str
    """The sweep's bundled name, which is also the name of its folder."""
    title: str
    rows: list[Row]


class ExperimentData(NamedTuple):
    """The results of all the experiments."""

    settings: list[Sample]
    floyd_warshall: Sample
    """The paper's comparison with Floyd-Warshall, on small graphs."""
    loss: Sample
    """Our own experiment on lost messages."""
    quick: bool
    """Whether the sweeps were cut down to a small sample."""

    @property
    def paper_samples(self) -> list[Sample]:
        """The samples of the experiments that are in the paper."""
        return [*self.settings, self.floyd_warshall]


def all_rows(samples: list[Sample]) -> list[Row]:
    return [row for sample in samples for row in sample.rows]


def run_sweeps(output: Path, quick: bool, workers: Workers, progress: Progress | None) -> ExperimentData:
    """Run each of the experiments' sweeps into its own folder under `output`."""

    def run_sweep(name: str) -> Sample:
        def report_progress(what: str, done: int, total: int | None) -> None:
            if progress:
                progress(name, done, total)

        job = _job_for(name, quick)
        result = run_job(job, output / name, workers, report_progress)
        return Sample(name, job.grid.base.data["name"], result.rows)

    return ExperimentData(
        settings=[run_sweep(name) for name in SETTINGS],
        floyd_warshall=run_sweep("floyd-warshall"),
        loss=run_sweep("loss"),
        quick=quick,
    )


def _job_for(name: str, quick: bool) -> Job:
    """Return the job for a bundled sweep, with the measurements that its experiment needs."""
    grid = open_grid(bundled_sweeps()[name])
    if quick:
        grid = _cut_down(name, grid)
    if name == "loss":
        return Job(grid)
    if name == "floyd-warshall":
        columns = measures.COLUMNS_WITH_FLOYD_WARSHALL
        return Job(grid, measure=measures.measure_with_floyd_warshall, measured_columns=columns)
    return Job(grid, measure=measures.measure, measured_columns=measures.COLUMNS)


def _cut_down(name: str, grid: Grid) -> Grid:
    """Return a sweep with fewer repeats. One of the paper's settings also keeps only its first two sizes."""
    axes = grid.axes
    if name in SETTINGS:
        axes = {key: values[:2] for key, values in axes.items()}
    return replace(grid, axes=axes, repeats=max(grid.repeats // 20, 2))
