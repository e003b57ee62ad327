"""Runs the bundled sweeps that the experiments are made of."""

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


class Sample(NamedTuple):
    name: str
    title: str
    rows: list[Row]


class Data(NamedTuple):
    settings: list[Sample]
    floyd_warshall: Sample
    loss: Sample
    quick: bool

    @property
    def paper_rows(self) -> list[Row]:
        return [row for sample in (*self.settings, self.floyd_warshall) for row in sample.rows]


def gather(output: Path, quick: bool, workers: Workers, progress: Progress | None) -> Data:
    def sample(name: str) -> Sample:
        grid = open_grid(bundled_sweeps()[name])
        grid = _smaller(name, grid) if quick else grid
        if name == "loss":
            job = Job(grid)
        elif name == "floyd-warshall":
            job = Job(grid, None, measures.measure_with_floyd_warshall, measures.COLUMNS_WITH_FLOYD_WARSHALL)
        else:
            job = Job(grid, None, measures.measure, measures.COLUMNS)
        told: Progress | None = (lambda _, done, total: progress(name, done, total)) if progress else None
        return Sample(name, grid.base.data["name"], run_job(job, output / name, workers, told).rows)

    return Data(list(map(sample, SETTINGS)), sample("floyd-warshall"), sample("loss"), quick)


def _smaller(name: str, grid: Grid) -> Grid:
    sizes = {key: values[:2] for key, values in grid.axes.items()}
    return replace(grid, axes=sizes if name in SETTINGS else grid.axes, repeats=max(grid.repeats // 20, 2))
