"""This module gives the data from which the page draws a graph: its nodes' places and its edges' curves."""

from typing import Any

import numpy as np

from sccagents.errors import InputError, counted, visible
from sccagents.graphs.graph import Graph
from sccagents.results.cells import text
from sccagents.views.replay.geometry import RADIUS, Points
from sccagents.views.replay.layout import Layout, layout
from sccagents.views.replay.payload import Drawing
from sccagents.views.replay.tidying import control_points

LONGEST_WEIGHT = 10
MOST_WEIGHTS_SHOWN = 30


def drawing(graph: Graph, points: Points | None = None) -> Drawing:
    """Give the drawing of a graph. The nodes stand at the given points, or else where `layout` puts them."""
    chosen = layout(graph) if points is None else Layout(points, upright=True)
    return {
        "label": f"A graph of {counted(len(graph), 'node')} and {counted(len(graph.tails), 'edge')}",
        "names": [visible(name) for name in graph.names],
        "points": _rounded(chosen.points),
        "edges": np.column_stack([graph.tails, graph.heads]).tolist(),
        "controls": _rounded(control_points(graph, chosen.points)),
        "weights": weight_labels(graph),
        "radius": RADIUS,
        "upright": chosen.upright,
    }


def _rounded(points: Points) -> Any:
    """Give the points as lists of short numbers. Adding zero turns -0.0 into 0.0."""
    return (points.round(3) + 0.0).tolist()


def weight_labels(graph: Graph, present: Graph | None = None) -> list[str]:
    """Label each edge with its weight. Give no labels if they would crowd the picture, or are no numbers.

    An edge that is in the `present` graph has the weight that it has there.
    """
    if len(graph.tails) > MOST_WEIGHTS_SHOWN:
        return []
    try:
        if not (graph.weights or (present and present.weights)):
            return []
        weights = weights_by_link(graph) | (weights_by_link(present) if present else {})
    except InputError:
        return []
    return [_weight_label(weights[link]) for link in graph.edges()]


def _weight_label(weight: float) -> str:
    """Write a weight as every view does, unless that is too long for an edge. Then say that it is rounded."""
    whole = text(weight)
    return whole if len(whole) <= LONGEST_WEIGHT else f"≈{weight:.4g}"


def weights_by_link(graph: Graph) -> dict[tuple[str, str], float]:
    """Give the weight of each link. One that has none weighs 1."""
    index = graph.index
    return {(tail, head): graph.weights.get((index[tail], index[head]), 1) for tail, head in graph.edges()}
