"""Describes the figures of the experiments. `views.plots` draws them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sccagents.studies.experiments.data import ExperimentData, Sample, all_rows
from sccagents.studies.sweeps.rows import Row
from sccagents.studies.sweeps.samples import grouped
from sccagents.views.plots import Panel, Series, SeriesKind

_TIME_AXIS = "run time (ms, log scale)"
_NODES_AXIS = "N (nodes)"
_MEDIANS_NOTE = "Medians, with the range of the graphs."

# Each of these maps a column of runs.csv to its label in a figure.
_ENGINE_TIMES = {"agents_ms": "agents engine", "batch_ms": "batch engine"}
_SCC_TIMES = _ENGINE_TIMES | {"kosaraju_ms": "Kosaraju (networkx)"}
_DIAMETER_TIMES = _ENGINE_TIMES | {"floyd_warshall_ms": "Floyd-Warshall (networkx)"}
_GRAPH_PROPERTIES = {
    "max_in_degree": "maximum in-degree (edges)",
    "diameter": "diameter (hops)",
    "sccs": "number of SCCs",
}
_EXPECTED_COSTS = {
    "expected_cost": "corollary (Watts-Strogatz: p → 1)",
    "expected_cost_ring": "corollary, p → 0",
}
_BITS = {"bits_as_masks": "x as a mask of N bits", "bits_as_lists": "x as a list of node numbers"}

_FAMILY_NAMES = {
    "erdos-renyi": "Erdős-Rényi",
    "barabasi-albert": "Barabási-Albert",
    "watts-strogatz": "Watts-Strogatz",
}


class Figure(NamedTuple):
    """One picture, made of one or more panels."""

    stem: str
    """The name of its file, without the suffix."""
    title: str
    panels: list[Panel]
    columns: int
    """The number of panels that stand side by side."""
    note: str


def figures(data: ExperimentData) -> list[Figure]:
    """Return all the figures, in the order in which the page shows them."""
    time_figures = []
    for sample in data.settings:
        time_figures += [_time_against_properties(sample), _time_against_size(sample)]
    return [
        *time_figures,
        _rounds_against_diameter(data),
        _time_to_find_the_diameter(data.floyd_warshall),
        _distributed_cost(data),
        _bits_sent(data),
        _effect_of_loss(data.loss),
    ]


def _series(
    rows: Sequence[Row],
    x_column: str,
    labels: dict[str, str],
    kind: Literal["spread", "scatter", "guide"] = "spread",
) -> list[Series]:
    """Return one series against `x_column` for each column in `labels`. Empty cells are left out."""
    series = []
    for column, label in labels.items():
        points = [(row[x_column], row[column]) for row in rows if row[column] is not None]
        series.append(Series(label, points, kind))
    return series


def _time_against_properties(sample: Sample) -> Figure:
    panels = []
    for column, label in _GRAPH_PROPERTIES.items():
        series = _series(sample.rows, column, _SCC_TIMES, "scatter")
        panels.append(Panel(label, _TIME_AXIS, series, log=True))
    title = f"{sample.title}: run time against the graph's properties"
    return Figure(f"{sample.name}-properties", title, panels, columns=3, note="A mark for each graph.")


def _time_against_size(sample: Sample) -> Figure:
    panel = Panel(_NODES_AXIS, _TIME_AXIS, _series(sample.rows, "nodes", _SCC_TIMES), log=True)
    title = f"{sample.title}: run time against N"
    return Figure(f"{sample.name}-nodes", title, [panel], columns=1, note=_MEDIANS_NOTE)


def _rounds_against_diameter(data: ExperimentData) -> Figure:
    """Plot each run's rounds beside the line on which the paper's theorem puts them."""
    series = []
    for sample in data.paper_samples:
        points = [(row["networkx_diameter"] + 1, row["rounds"]) for row in sample.rows]
        series.append(Series(sample.title, points, "scatter"))
    predicted = [row["networkx_diameter"] + 1 for row in all_rows(data.paper_samples)]
    series.append(Series("rounds = D + 1", [(rounds, float(rounds)) for rounds in predicted], "guide"))
    panel = Panel("D + 1, with D from networkx (hops)", "rounds that the agents ran", series)
    note = f"A mark for each of {len(predicted)} graphs."
    return Figure("rounds", "Rounds against D + 1", [panel], columns=1, note=note)


def _time_to_find_the_diameter(sample: Sample) -> Figure:
    """Compare our engines with Floyd-Warshall on each family of graphs."""
    rows = []
    for generator, family in _FAMILY_NAMES.items():
        rows += [row | {"family": family} for row in sample.rows if generator in row["graph"]]
    panel = Panel("family", "run time (ms)", _series(rows, "family", _DIAMETER_TIMES))
    title = "Time to find the diameter of a graph of 25 nodes"
    return Figure("floyd-warshall", title, [panel], columns=1, note=_MEDIANS_NOTE)


def _distributed_cost(data: ExperimentData) -> Figure:
    """Plot the counted cost of each setting beside the cost that the paper's corollary predicts."""
    panels = []
    for sample in data.settings:
        counted = _series(sample.rows, "nodes", {"cost": "counted"})
        expected = _series(sample.rows, "nodes", _EXPECTED_COSTS, "guide")
        panels.append(Panel(_NODES_AXIS, "cost (messages)", counted + expected, title=sample.title))
    title = "The distributed cost: rounds times the largest inbox"
    note = f"{_MEDIANS_NOTE} The Erdős-Rényi corollary is defined only where the mean degree is above 1."
    return Figure("cost", title, panels, columns=3, note=note)


def _bits_sent(data: ExperimentData) -> Figure:
    """Plot the traffic of each setting, for both ways to encode an x-set."""
    panels = []
    for sample in data.settings:
        series = _series([_in_megabits(row) for row in sample.rows], "nodes", _BITS)
        panels.append(Panel(_NODES_AXIS, "sent (megabits, log scale)", series, log=True, title=sample.title))
    return Figure("bits", "Bits sent in a run, on all links together", panels, columns=3, note=_MEDIANS_NOTE)


def _in_megabits(row: Row) -> Row:
    return row | {column: row[column] / 1e6 for column in _BITS}


def _effect_of_loss(sample: Sample) -> Figure:
    """Plot each protocol's right answers and rounds against the rate of loss."""

    def series_of(column: str, kind: SeriesKind) -> list[Series]:
        series = []
        for rows in grouped(["protocol"], sample.rows):
            measured = [row for row in rows if row[column] is not None]
            points = [(float(row["network.loss"]), float(row[column])) for row in measured]
            series.append(Series(f"protocol = {rows[0]['protocol']}", points, kind))
        return series

    x_label = "chance that a message is lost"
    right_answers = Panel(x_label, "right answers (% of judged runs)", series_of("correct", "share"))
    rounds = Panel(x_label, "rounds (log scale)", series_of("rounds", "spread"), log=True)
    note = "Medians with the range of the runs; shares with 95% intervals."
    return Figure("loss", sample.title, [right_answers, rounds], columns=2, note=note)
