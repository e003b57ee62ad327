"""A run that cannot be replayed gets an overview: the graph of its SCCs, and some charts.

The size of an overview does not grow with the size of the run.
"""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sccagents.errors import counted, visible
from sccagents.graphs.graph import Graph
from sccagents.results.partitions import final_sccs, reachable
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.payload import Chart, Overview
from sccagents.views.replay.rounds import is_numeric

MOST_DRAWN = 24
"""Up to this many SCCs, each gets a circle of its own."""
LARGEST_DRAWN = 8
"""Among more SCCs, only this many of the largest get a circle of their own."""
LONGEST_LABEL = 10
MOST_POINTS = 200
MOST_BARS = 12


@dataclass
class _Circle:
    """A circle of the picture stands for one SCC, or for several small ones that are merged."""

    label: str
    nodes: int
    merged: bool


def overview_data(record: Record) -> Overview:
    """Give all the data of the overview's page."""
    sccs, found_by_nodes = final_sccs(record)
    condensation, circles = _condense(record.timeline.graph.last, sccs)
    notes = ["A circle shows how many nodes it holds."]
    if not found_by_nodes:
        notes.append("The nodes gave no agreed list of SCCs, so these are from networkx.")
    if len(sccs) > MOST_DRAWN:
        notes.append("Dashed circles gather the smaller SCCs, by where they lie from the largest.")
    return {
        "graph": drawing(condensation) | {"names": [circle.label for circle in circles]},
        "parts": [{"nodes": circle.nodes, "merged": circle.merged} for circle in circles],
        "note": " ".join(notes),
        "charts": [*_charts_by_round(record), _chart_of_sizes(sccs)],
    }


def _condense(graph: Graph, sccs: list[list[int]]) -> tuple[Graph, list[_Circle]]:
    """Give the graph of the circles, and the circles themselves. The SCCs come largest first."""
    drawn = len(sccs)
    if drawn > MOST_DRAWN:
        drawn = sum(len(scc) > 1 for scc in sccs[:LARGEST_DRAWN]) or 1
    circles = [_Circle(_label(graph, scc), len(scc), merged=False) for scc in sccs[:drawn]]
    circle_of_scc = list(range(drawn))
    if drawn < len(sccs):
        sides = _sides(graph, sccs[0], sccs[drawn:])
        circle_of_side = {}
        for side, count in Counter(sides).items():
            circle_of_side[side] = len(circles)
            circles.append(_Circle(f"{counted(count, 'SCC')} {side}", 0, merged=True))
        for scc, side in zip(sccs[drawn:], sides, strict=True):
            circle_of_scc.append(circle_of_side[side])
            circles[circle_of_side[side]].nodes += len(scc)
    members = [node for scc in sccs for node in scc]
    circle_of_node = np.zeros(len(graph), np.int64)
    circle_of_node[members] = np.repeat(circle_of_scc, [len(scc) for scc in sccs])
    names = [str(number) for number in range(len(circles))]
    return Graph.build(names, circle_of_node[graph.tails], circle_of_node[graph.heads]), circles


def _label(graph: Graph, scc: list[int]) -> str:
    """Name the first few members of an SCC."""
    names = ",".join(graph.names[node] for node in scc[:LONGEST_LABEL])
    if len(names) > LONGEST_LABEL:
        start = names[:LONGEST_LABEL]
        names = f"{start.rpartition(',')[0]},…" if "," in start else f"{start}…"
    return visible(f"{{{names}}}")


def _sides(graph: Graph, largest: list[int], others: list[list[int]]) -> list[str]:
    """Say where each of the other SCCs lies, as seen from the largest."""
    side_of_node = dict.fromkeys(reachable(largest, graph.successors), "downstream")
    side_of_node |= dict.fromkeys(reachable(largest, graph.predecessors), "upstream")
    return [side_of_node.get(scc[0], "elsewhere") for scc in others]


def sampled_rounds(last: int, most: int) -> list[int]:
    """Choose about that many rounds at even steps, with round 0 and the last among them."""
    return sorted({*range(0, last, math.ceil((last + 1) / most)), last})


def _charts_by_round(record: Record) -> Iterator[Chart]:
    """Give the charts of one numeric field, of the nodes whose y has stood still, and of the halted ones."""
    report = record.report
    trace = record.trace
    rounds = sampled_rounds(max(report.rounds, 0), MOST_POINTS)
    if trace is not None:
        fields = [field for field in trace.fields if is_numeric(trace, field)]
        if fields:
            yield _chart_of_field(trace, "y" if "y" in fields else fields[0], rounds)
    for title, round_by_node in (
        ("whose y has stood still", report.k_i),
        ("that have halted", report.halted_in),
    ):
        if round_by_node:
            counts = np.searchsorted(sorted(round_by_node.values()), rounds, side="right").tolist()
            yield {
                "title": f"Nodes {title}, by round",
                "rounds": rounds,
                "series": [("nodes", counts)],
                "bars": None,
            }


def _chart_of_field(trace: Trace, field: str, rounds: list[int]) -> Chart:
    """Chart the largest, the median and the smallest value of a field."""
    numbers_by_round = []
    for k in rounds:
        values = (trace.value(k, field, node) for node in range(len(trace.names)))
        numbers = [float(value) for value in values if isinstance(value, int | float) and abs(value) < 1e300]
        numbers_by_round.append(numbers)
    series: list[tuple[str, list[float | None]]] = []
    for name, statistic in (("largest", max), ("median", statistics.median), ("smallest", min)):
        series.append((name, [statistic(numbers) if numbers else None for numbers in numbers_by_round]))
    return {"title": f"{visible(field)} by round", "rounds": rounds, "series": series, "bars": None}


def _chart_of_sizes(sccs: Sequence[Sequence[int]]) -> Chart:
    """Chart how many SCCs have each size. If there are many sizes, a bar runs to the next power of two."""
    counts = Counter(len(scc) for scc in sccs)
    bars = [(counted(size, "node"), counts[size]) for size in sorted(counts)]
    if len(bars) > MOST_BARS:
        counts = Counter(len(scc).bit_length() for scc in sccs)
        bars = []
        for bits in sorted(counts):
            label = f"{2 ** (bits - 1):,}–{2**bits - 1:,} nodes" if bits > 1 else "1 node"
            bars.append((label, counts[bits]))
    return {"title": "SCCs of each size", "rounds": [], "series": [], "bars": bars}
