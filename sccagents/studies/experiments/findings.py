"""Sums up the experiments' data in sentences and tables."""

from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

from sccagents.studies.experiments.data import ExperimentData, all_rows
from sccagents.studies.sweeps.rows import Row
from sccagents.views.summary import Line


class TextTable(NamedTuple):
    """A table whose cells are ready to be shown."""

    caption: str
    header: list[str]
    rows: list[list[str]]


class _MedianColumn(NamedTuple):
    """A column of a table of medians."""

    heading: str
    source: str
    """The column of runs.csv whose median is shown."""
    unit: float = 1
    """The number by which the median is divided."""


_TIME_COLUMNS = (
    _MedianColumn("Diameter", "diameter"),
    _MedianColumn("Agents (ms)", "agents_ms"),
    _MedianColumn("Batch (ms)", "batch_ms"),
    _MedianColumn("Kosaraju (ms)", "kosaraju_ms"),
)
_COST_COLUMNS = (
    _MedianColumn("Largest inbox", "max_in_degree"),
    _MedianColumn("Counted cost", "cost"),
    _MedianColumn("Corollary", "expected_cost"),
    _MedianColumn("Megabits, as masks", "bits_as_masks", unit=1e6),
    _MedianColumn("Megabits, as lists", "bits_as_lists", unit=1e6),
)


def claims(data: ExperimentData) -> list[Line]:
    """Say on how many graphs each of the paper's claims was true.

    A line has the tone "bad" only if an answer or a number of rounds was wrong. Being slower is no failure.
    """
    rows = all_rows(data.paper_samples)
    return [
        _claim("Answers", "both engines gave networkx's SCCs and diameter", _has_right_answers, rows),
        _claim("Rounds", "exactly D + 1", _took_d_plus_one_rounds, rows),
        *_speed_claims("Kosaraju", "kosaraju_ms", all_rows(data.settings)),
        *_speed_claims("Floyd-Warshall", "floyd_warshall_ms", data.floyd_warshall.rows),
    ]


def _claim(label: str, statement: str, is_true: Callable[[Row], bool], rows: Sequence[Row]) -> Line:
    """Count the rows for which a statement is true. It should be true for all."""
    count = sum(map(is_true, rows))
    return Line(
        label, f"{statement} on {count} of {len(rows)} graphs", "good" if count == len(rows) else "bad"
    )


def _has_right_answers(row: Row) -> bool:
    """Say whether both engines found the right SCCs, and every method found the same diameter."""
    diameter = row["diameter"]
    other_diameters = [row["networkx_diameter"], row.get("floyd_warshall_diameter", diameter)]
    diameters_agree = all(other == diameter for other in other_diameters)
    return bool(row["correct"] and row["batch_agrees"] and diameters_agree)


def _took_d_plus_one_rounds(row: Row) -> bool:
    return bool(row["rounds"] == row["networkx_diameter"] + 1)


def _speed_claims(rival: str, rival_column: str, rows: Sequence[Row]) -> list[Line]:
    """Say on how many graphs each of our engines was faster than a classical algorithm."""
    lines = []
    for engine in ("agents", "batch"):
        wins = sum(row[f"{engine}_ms"] < row[rival_column] for row in rows)
        lines.append(Line("Time", f"the {engine} engine beat {rival} on {wins} of {len(rows)} graphs"))
    return lines


def tables(data: ExperimentData) -> list[TextTable]:
    """Return the tables of run times and costs on the largest graphs, and the table on lost messages."""
    size = max(row["nodes"] for row in data.settings[0].rows)
    return [
        _table_of_medians("Run time", _TIME_COLUMNS, data, size),
        _table_of_medians("Distributed cost", _COST_COLUMNS, data, size),
        _loss_table(data.loss.rows),
    ]


def _table_of_medians(
    subject: str, columns: Sequence[_MedianColumn], data: ExperimentData, size: int
) -> TextTable:
    """Return a table with a row for each setting, which has the medians over its graphs of `size` nodes."""
    table_rows = []
    for sample in data.settings:
        runs = [row for row in sample.rows if row["nodes"] == size]
        medians = [_median_text(runs, column.source, column.unit) for column in columns]
        table_rows.append([sample.title, *medians])
    header = ["Setting", *(column.heading for column in columns)]
    return TextTable(f"{subject} at N = {size}: medians", header, table_rows)


def _loss_table(rows: Sequence[Row]) -> TextTable:
    """Return a table that compares `local` with `gossip` at each rate of loss."""
    loss_rates = dict.fromkeys(row["network.loss"] for row in rows)
    table_rows = []
    for loss in loss_rates:
        cells = [f"{float(loss):.0%}"]
        for protocol in ("local", "gossip"):
            runs = [row for row in rows if row["network.loss"] == loss and row["protocol"] == protocol]
            right = sum(row["correct"] for row in runs)
            cells += [f"{right} of {len(runs)}", _median_text(runs, "rounds")]
        table_rows.append(cells)
    header = ["Loss", "local right", "local rounds", "gossip right", "gossip rounds"]
    return TextTable("Lost messages: right answers, and median rounds", header, table_rows)


def _median_text(rows: Sequence[Row], column: str, unit: float = 1) -> str:
    """Return the median of a column as text: a whole number from 100 up, or else three digits."""
    values = [row[column] for row in rows if row[column] is not None]
    if not values:
        return "undefined"
    middle = median(values) / unit
    return f"{middle:,.0f}" if middle >= 100 else f"{middle:.3g}"
