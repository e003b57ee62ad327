"""The experiments' figures."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sccagents.studies.experiments.data import Data, Sample
from sccagents.studies.sweeps.charts import panels_against
from sccagents.studies.sweeps.rows import Row
from sccagents.views.plots import Panel, Series

_TIME = "run time (ms, log scale)"
_NODES = "N (nodes)"
_SPREAD = "Medians, with the range of the graphs."
_ENGINES = {"agents_ms": "agents engine", "batch_ms": "batch engine"}
_CONTENDERS = _ENGINES | {"kosaraju_ms": "Kosaraju (networkx)"}
_PROPERTIES = {
    "max_in_degree": "maximum in-degree (edges)",
    "diameter": "diameter (hops)",
    "sccs": "number of SCCs",
}
_FAMILIES = {"erdos": "Erdős-Rényi", "barabasi": "Barabási-Albert", "watts": "Watts-Strogatz"}


class Figure(NamedTuple):
    stem: str
    title: str
    panels: list[Panel]
    columns: int
    note: str


def _series(rows: Sequence[Row], x: str, columns: dict[str, str], kind: Any = "spread") -> list[Series]:
    return [
        Series(label, [(row[x], row[column]) for row in rows if row[column] is not None], kind)
        for column, label in columns.items()
    ]


def figures(data: Data) -> Iterator[Figure]:
    for sample in data.settings:
        yield from _run_times(sample)
    yield _rounds(data)
    yield _floyd_warshall(data.floyd_warshall)
    yield _cost(data)
    yield _bits(data)
    yield _loss(data.loss)


def _run_times(sample: Sample) -> Iterator[Figure]:
    panels = [
        Panel(words, _TIME, _series(sample.rows, column, _CONTENDERS, "scatter"), log=True)
        for column, words in _PROPERTIES.items()
    ]
    title = f"{sample.title}: run time against"
    yield Figure(
        f"{sample.name}-properties", f"{title} the graph's properties", panels, 3, "A mark for each graph."
    )
    panel = Panel(_NODES, _TIME, _series(sample.rows, "nodes", _CONTENDERS), log=True)
    yield Figure(f"{sample.name}-nodes", f"{title} N", [panel], 1, _SPREAD)


def _rounds(data: Data) -> Figure:
    series = [
        Series(
            sample.title, [(row["networkx_diameter"] + 1, row["rounds"]) for row in sample.rows], "scatter"
        )
        for sample in (*data.settings, data.floyd_warshall)
    ]
    diagonal = Series("rounds = D + 1", [(x, float(x)) for each in series for x, _ in each.points], "guide")
    panel = Panel("D + 1, with D from networkx (hops)", "rounds that the agents ran", [*series, diagonal])
    return Figure(
        "rounds", "Rounds against D + 1", [panel], 1, f"A mark for each of {len(data.paper_rows)} graphs."
    )


def _floyd_warshall(sample: Sample) -> Figure:
    rows = [
        row | {"family": name}
        for word, name in _FAMILIES.items()
        for row in sample.rows
        if word in row["graph"]
    ]
    series = _series(rows, "family", _ENGINES | {"floyd_warshall_ms": "Floyd-Warshall (networkx)"})
    title = "Time to find the diameter of a graph of 25 nodes"
    return Figure("floyd-warshall", title, [Panel("family", "run time (ms)", series)], 1, _SPREAD)


def _cost(data: Data) -> Figure:
    expected = {
        "expected_cost": "corollary (Watts-Strogatz: p → 1)",
        "expected_cost_ring": "corollary, p → 0",
    }
    panels = [
        Panel(
            _NODES,
            "cost (messages)",
            _series(sample.rows, "nodes", {"cost": "counted"})
            + _series(sample.rows, "nodes", expected, "guide"),
            title=sample.title,
        )
        for sample in data.settings
    ]
    note = f"{_SPREAD} The Erdős-Rényi corollary is defined only where the mean degree is above 1."
    return Figure("cost", "The distributed cost: rounds times the largest inbox", panels, 3, note)


def _bits(data: Data) -> Figure:
    forms = {"bits_as_masks": "x as a mask of N bits", "bits_as_lists": "x as a list of node numbers"}
    panels = []
    for sample in data.settings:
        rows = [row | {column: row[column] / 1e6 for column in forms} for row in sample.rows]
        panels.append(
            Panel(_NODES, "sent (megabits, log scale)", _series(rows, "nodes", forms), True, sample.title)
        )
    return Figure("bits", "Bits sent in a run, on all links together", panels, 3, _SPREAD)


def _loss(sample: Sample) -> Figure:
    (rounds, _, _, right), note = panels_against("network.loss", ["protocol"], sample.rows)
    panels = [
        panel._replace(x_label="chance that a message is lost")
        for panel in (right, rounds._replace(log=True, y_label="rounds (log scale)"))
    ]
    return Figure("loss", sample.title, panels, 2, note)
