"""Tests of `reproduce --experiments`, and of what it measures."""

import csv
import re
from pathlib import Path

import pytest

from sccagents import Scenario
from sccagents.graphs.generate import Recipe
from sccagents.running.execute import Options, execute
from sccagents.studies.experiments.data import SETTINGS
from sccagents.studies.experiments.measures import expected_costs, measure
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.rows import Job


def test_quick_makes_every_figure_and_a_page_that_shows_them(cli):
    done = cli("reproduce", "--experiments", "-o", "out", "--quick")
    assert done.code == 0
    linked = re.findall(r'(?:src|href)="([^":]+)"', Path("out/index.html").read_text("utf-8"))
    written = [*Path("out").glob("*.png"), *Path("out").glob("*/runs.csv")]
    assert sorted(Path("out", name) for name in linked) == sorted(written)
    assert len(written) == 17 + 8
    with Path("out/watts-strogatz-low/runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["rounds"]) - int(row["networkx_diameter"]) for row in rows] == [1] * 4


def test_someone_elses_page_is_not_overwritten(cli):
    Path("index.html").write_text("my home page")
    assert cli("reproduce", "--experiments", "-o", ".").code == 2
    assert [file.read_text() for file in Path().iterdir()] == ["my home page"]


def recipes_of(grid):
    """Return the generator's recipe for each size of graph in a sweep."""
    return [Scenario(**grid.draft(run).data).graph.recipe() for run in grid.first_repeats()]


def test_the_bundled_sweeps_are_the_papers_330_graphs():
    grids = [open_grid(name) for name in (*SETTINGS, "floyd-warshall")]
    assert [len(grid) for grid in grids] == [50] * 6 + [30]
    recipes = [recipes_of(grid) for grid in grids[:6]]
    assert all([recipe.n for recipe in setting] == [100, 200, 300, 400, 500] for setting in recipes)
    assert all(recipe.m == round(recipe.n ** (2 / 3)) for recipe in recipes[0])
    assert all(recipe.m == recipe.n // 5 for recipe in recipes[2])


def test_costs_and_bits_are_counted_from_the_run():
    plan, options = Job(open_grid("floyd-warshall")).prepare(0)
    row = measure(plan, execute(plan, options))
    trace = execute(plan, Options(trace=True)).trace
    graph = plan.graph.to_networkx()
    rounds = len(trace) - 1
    sizes = [len(trace[k]["x"][tail]) for k in range(rounds) for tail, _ in graph.edges]
    assert row["cost"] == rounds * max(dict(graph.in_degree).values())
    assert (row["bits_as_masks"], row["bits_as_lists"]) == (len(sizes) * 30, 5 * (sum(sizes) + len(sizes)))


def test_the_corollaries():
    assert expected_costs(Recipe("erdos-renyi", 100, 22)) == (None, None)
    assert expected_costs(Recipe("erdos-renyi", 100, 500)).cost == pytest.approx(22.49, abs=0.01)
    assert expected_costs(Recipe("barabasi-albert", 100, 20)).cost == pytest.approx(67.58, abs=0.01)
    assert expected_costs(Recipe("watts-strogatz", 256, k=4)) == pytest.approx((16, 128))
