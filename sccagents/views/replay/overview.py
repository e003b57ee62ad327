"""A run that is not replayed: the graph of its SCCs and some charts, at a size that does not grow with it."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from sccagents.errors import counted, visible
from sccagents.graphs.graph import Graph
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.replay.drawing import drawing
from sccagents.views.replay.rounds import numeric

MOST_DRAWN, LARGEST_DRAWN, LONGEST_LABEL = 24, 8, 10
MOST_POINTS, MOST_BARS = 200, 12


def overview_data(record: Record) -> dict[str, Any]:
    groups, own = _partition(record)
    graph, parts = _condensed(record.timeline.graph.last, groups)
    notes = [] if own else ["The nodes gave no agreed list of SCCs, so these are from networkx."]
    if len(groups) > MOST_DRAWN:
        notes.append("Dashed circles gather the smaller SCCs, by where they lie from the largest.")
    return {
        "graph": drawing(graph) | {"names": [part["label"] for part in parts]},
        "parts": parts,
        "note": " ".join(["A circle shows how many nodes it holds.", *notes]),
        "charts": [*_by_round(record), _sizes(groups)],
    }


def _partition(record: Record) -> tuple[list[list[int]], bool]:
    """The SCCs, largest first, and whether they are the nodes' own."""
    graph, sccs = record.timeline.graph.last, record.report.sccs or []
    groups = [[graph.index.get(name, -1) for name in group] for group in sccs if group]
    own = sorted(node for group in groups for node in group) == list(range(len(graph)))
    if not own:
        components = nx.strongly_connected_components(graph.to_networkx())
        groups = [sorted(graph.index[name] for name in members) for members in components]
    return sorted(groups, key=lambda group: (-len(group), group[0])), own


def _condensed(graph: Graph, groups: list[list[int]]) -> tuple[Graph, list[dict[str, Any]]]:
    drawn = (
        len(groups)
        if len(groups) <= MOST_DRAWN
        else sum(len(group) > 1 for group in groups[:LARGEST_DRAWN]) or 1
    )
    parts: list[dict[str, Any]] = []
    for group in groups[:drawn]:
        names = ",".join(graph.names[node] for node in group[:LONGEST_LABEL])
        if len(names) > LONGEST_LABEL:
            start = names[:LONGEST_LABEL]
            names = f"{start.rpartition(',')[0]},…" if "," in start else f"{start}…"
        parts.append({"label": visible(f"{{{names}}}"), "nodes": len(group), "merged": False})
    part_of = list(range(drawn))
    if drawn < len(groups):
        upstream, downstream = (_reached(groups[0], ways) for ways in (graph.predecessors, graph.successors))
        sides = [
            "upstream" if group[0] in upstream else "downstream" if group[0] in downstream else "elsewhere"
            for group in groups[drawn:]
        ]
        counts = Counter(sides)
        parts += [
            {"label": f"{counted(counts[side], 'SCC')} {side}", "nodes": 0, "merged": True} for side in counts
        ]
        part_of += [drawn + list(counts).index(side) for side in sides]
        for group, part in zip(groups[drawn:], part_of[drawn:], strict=True):
            parts[part]["nodes"] += len(group)
    labels = np.zeros(len(graph), np.int64)
    labels[[node for group in groups for node in group]] = np.repeat(part_of, list(map(len, groups)))
    return Graph.build(list(map(str, range(len(parts)))), labels[graph.tails], labels[graph.heads]), parts


def _reached(start: list[int], ways: list[list[int]]) -> set[int]:
    reached, frontier = set(start), set(start)
    while frontier:
        frontier = {other for node in frontier for other in ways[node] if other not in reached}
        reached |= frontier
    return reached


def _sampled(rounds: int) -> list[int]:
    return sorted({*range(0, rounds, math.ceil((rounds + 1) / MOST_POINTS)), rounds})


def _by_round(record: Record) -> Iterator[dict[str, Any]]:
    report, trace = record.report, record.trace
    rounds = _sampled(max(report.rounds, 0))
    if trace is not None and (fields := [field for field in trace.fields if numeric(trace, field)]):
        yield _range(trace, "y" if "y" in fields else fields[0], rounds)
    for title, moments in (("whose y has stood still", report.k_i), ("that have halted", report.halted_in)):
        if moments:
            counts = np.searchsorted(sorted(moments.values()), rounds, side="right").tolist()
            yield {"title": f"Nodes {title}, by round", "rounds": rounds, "series": [["nodes", counts]]}


def _range(trace: Trace, field: str, rounds: list[int]) -> dict[str, Any]:
    columns = [
        [
            float(value)
            for node in range(len(trace.names))
            if isinstance(value := trace.value(k, field, node), int | float) and abs(value) < 1e300
        ]
        for k in rounds
    ]
    series = [
        [name, [pick(column) if column else None for column in columns]]
        for name, pick in (("largest", max), ("median", statistics.median), ("smallest", min))
    ]
    return {"title": f"{visible(field)} by round", "rounds": rounds, "series": series}


def _sizes(groups: Sequence[Sequence[int]]) -> dict[str, Any]:
    counts = Counter(map(len, groups))
    bars = [(counted(size, "node"), counts[size]) for size in sorted(counts)]
    if len(bars) > MOST_BARS:
        bins = Counter(len(group).bit_length() for group in groups)
        bars = [
            (f"{2 ** (bits - 1):,}–{2**bits - 1:,} nodes" if bits > 1 else "1 node", bins[bits])
            for bits in sorted(bins)
        ]
    return {"title": "SCCs of each size", "bars": bars}
