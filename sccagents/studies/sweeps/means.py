"""Sums up each quantity of a sweep for each combination of its keys, and sets the laws beside the means."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from pydantic import BaseModel

from sccagents.errors import quoted, suggestion, visible
from sccagents.files import write_whole
from sccagents.graphs.decoding import load_bytes
from sccagents.scenario.models import Scenario, scenario_from
from sccagents.studies.sweeps.folder import csv_bytes
from sccagents.studies.sweeps.grid import Grid
from sccagents.studies.sweeps.laws import value_of
from sccagents.studies.sweeps.rows import Row
from sccagents.studies.sweeps.samples import Quantity, grouped, quantities_in
from sccagents.views.intervals import Estimate, estimate_of_mean, estimate_of_share

Predictions = Mapping[str, Mapping[int, float]]
"""For each column that has a law, what that law gives for each run, by the run's number."""
_COLUMNS = ("quantity", "runs", "missing", "mean", "low", "high", "law")


class Mean(NamedTuple):
    """The mean of one quantity over the runs of one combination."""

    settings: dict[str, str]
    quantity: str
    runs: int
    missing: int
    """How many more runs were to give a value, such as those that never agreed."""
    estimate: Estimate | None
    law: float | None

    @property
    def fits_law(self) -> bool | None:
        """Whether the law lies within the interval, or None if either is lacking."""
        if self.law is None or not self.estimate or self.estimate.low is None or self.estimate.high is None:
            return None
        slack = 1e-9 * abs(self.law)
        return self.estimate.low - slack <= self.law <= self.estimate.high + slack


def predictions_for(grid: Grid, rows: Sequence[Row], warn: Callable[[str], None]) -> Predictions:
    """Evaluate each law for each run that has ended. A law that says nothing gets a warning."""

    @cache
    def scenario_of(combination: int) -> Scenario:
        return scenario_from(grid.draft(combination * grid.repeats).changed({"protocol": None}))

    def lookup(row: Row, name: str) -> Any:
        if name in row and name not in grid.axes:
            return row[name]
        value: Any = scenario_of((row["run"] - 1) // grid.repeats)
        for part in name.split("."):
            entries = dict(value) if isinstance(value, BaseModel | Mapping) else {}
            if part not in entries:
                raise KeyError(name)
            value = entries[part]
        return value

    measured = [quantity.column for quantity in quantities_in(list(grid.axes), rows)]
    predictions = {}
    for column, law in grid.laws.items():
        opening = f"The law for {quoted(column)} is left out, since"
        if column not in measured:
            warn(f"{opening} no run measured that. {suggestion(column, measured)}")
            continue
        formula = law.formula()
        try:
            values = {row["run"]: value_of(formula, partial(lookup, row)) for row in rows if row["ended"]}
        except KeyError as error:
            warn(f"{opening} {quoted(error.args[0])} is no column, and no key such as network.loss.")
            continue
        predictions[column] = {
            run: value for run, value in values.items() if value is not None and abs(value) < 1e150
        }
        if not predictions[column]:
            warn(f"{opening} it gives no number for any run.")
    return predictions


def law_over(predictions: Predictions, quantity: Quantity, rows: Sequence[Row]) -> float | None:
    """Give the mean of a law over some runs, whose graphs may differ."""
    by_run = predictions.get(quantity.column, {})
    values = [by_run[row["run"]] for row in rows if row.get("run") in by_run]
    return fmean(values) if len(set(values)) > 1 else next(iter(values), None)


def means_of(swept_keys: Sequence[str], rows: Sequence[Row], predictions: Predictions) -> list[Mean]:
    """Give the mean of each quantity for each combination to which it applies."""
    keys = [key for key in swept_keys if key != "seed"]
    groups = grouped(keys, rows)
    means = []
    for quantity in quantities_in(swept_keys, rows):
        estimate_of = estimate_of_share if quantity.is_share else estimate_of_mean
        for group in groups:
            due = list(filter(quantity.applies_to, group))
            values = [value for _, value in quantity.sample(due)]
            if due:
                settings = {key: group[0][key] for key in keys}
                estimate = estimate_of(values) if values else None
                law = law_over(predictions, quantity, due)
                means.append(
                    Mean(settings, quantity.column, len(values), len(due) - len(values), estimate, law)
                )
    return means


def write_means(folder: Path, means: Sequence[Mean], warn: Callable[[str], None]) -> list[Path]:
    """Write means.csv, unless there is nothing to write, or a file of that name is the user's own."""
    file = folder / "means.csv"
    if not means:
        return []
    header = csv_bytes([[*means[0].settings, *_COLUMNS]])
    if os.path.lexists(file) and not (os.path.isfile(file) and load_bytes(file).startswith(header)):
        warn(f"{visible(str(file))} is something else, so it is kept. Move it away to get the sweep's means.")
        return []
    body = (
        [
            *each.settings.values(),
            each.quantity,
            each.runs,
            each.missing,
            *(each.estimate or [None] * 3),
            each.law,
        ]
        for each in means
    )
    write_whole(file, header + csv_bytes(body))
    return [file]
