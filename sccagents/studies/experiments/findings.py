"""What the experiments' data say, as sentences and tables."""

from collections.abc import Callable, Sequence
from statistics import median

from sccagents.studies.experiments.data import Data
from sccagents.studies.sweeps.rows import Row
from sccagents.views.summary import Line

Table = tuple[str, list[list[str]]]
"""A caption, and rows of which the first is the heading."""


def claims(data: Data) -> list[Line]:
    """A line is "bad" only if an answer was wrong. Losing a race is a finding."""

    def share(label: str, words: str, holds: Callable[[Row], bool]) -> Line:
        held = sum(map(holds, rows))
        return Line(label, f"{words} on {held} of {len(rows)} graphs", "good" if held == len(rows) else "bad")

    def right(row: Row) -> bool:
        diameters = {
            row["diameter"],
            row["networkx_diameter"],
            row.get("floyd_warshall_diameter", row["diameter"]),
        }
        return bool(row["correct"] and row["batch_agrees"]) and len(diameters) == 1

    rows, small = data.paper_rows, data.floyd_warshall.rows
    large = [row for sample in data.settings for row in sample.rows]
    lines = [
        share("Answers", "both engines gave networkx's SCCs and diameter", right),
        share("Rounds", "exactly D + 1", lambda row: row["rounds"] == row["networkx_diameter"] + 1),
    ]
    for peer, name, sample in (("kosaraju", "Kosaraju", large), ("floyd_warshall", "Floyd-Warshall", small)):
        for engine in ("agents", "batch"):
            wins = sum(row[f"{engine}_ms"] < row[f"{peer}_ms"] for row in sample)
            lines.append(Line("Time", f"the {engine} engine beat {name} on {wins} of {len(sample)} graphs"))
    return lines


def _median(rows: Sequence[Row], column: str, scale: float = 1) -> str:
    values = [row[column] for row in rows if row[column] is not None]
    if not values:
        return "undefined"
    middle = median(values) / scale
    return f"{middle:,.0f}" if middle >= 100 else f"{middle:.3g}"


def tables(data: Data) -> list[Table]:
    size = max(row["nodes"] for row in data.settings[0].rows)
    largest = {each.title: [row for row in each.rows if row["nodes"] == size] for each in data.settings}

    def medians(columns: dict[str, str]) -> list[list[str]]:
        return [["Setting", *columns.values()]] + [
            [title, *(_median(rows, column, 1e6 if "bits" in column else 1) for column in columns)]
            for title, rows in largest.items()
        ]

    times = {
        "diameter": "Diameter",
        "agents_ms": "Agents (ms)",
        "batch_ms": "Batch (ms)",
        "kosaraju_ms": "Kosaraju (ms)",
    }
    costs = {
        "max_in_degree": "Largest inbox",
        "cost": "Counted cost",
        "expected_cost": "Corollary",
        "bits_as_masks": "Megabits, as masks",
        "bits_as_lists": "Megabits, as lists",
    }
    return [
        (f"Run time at N = {size}: medians", medians(times)),
        (f"Distributed cost at N = {size}: medians", medians(costs)),
        ("Lost messages: right answers, and median rounds", _loss(data.loss.rows)),
    ]


def _loss(rows: Sequence[Row]) -> list[list[str]]:
    table = [["Loss", "local right", "local rounds", "gossip right", "gossip rounds"]]
    for loss in dict.fromkeys(row["network.loss"] for row in rows):
        table.append([f"{float(loss):.0%}"])
        for protocol in ("local", "gossip"):
            runs = [row for row in rows if (row["network.loss"], row["protocol"]) == (loss, protocol)]
            table[-1] += [f"{sum(row['correct'] for row in runs)} of {len(runs)}", _median(runs, "rounds")]
    return table
