"""This module gives the data from which the page draws a graph: its nodes' places and its edges' curves."""

from typing import Any

import numpy as np

from sccagents.errors import InputError, visible
from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import RADIUS, Points
from sccagents.views.replay.layout import Layout, layout
from sccagents.views.replay.tidying import control_points

MOST_WEIGHTS_SHOWN = 30


def drawing(graph: Graph, points: Points | None = None) -> dict[str, Any]:
    """Give the drawing of a graph. The nodes stand at the given points, or else where `layout` puts them."""
    chosen = layout(graph) if points is None else Layout(points, upright=True)
    return {
        "names": [visible(name) for name in graph.names],
        "points": _rounded(chosen.points),
        "edges": np.column_stack([graph.tails, graph.heads]).tolist(),
        "controls": _rounded(control_points(graph, chosen.points)),
        "weights": _weight_labels(graph),
        "radius": RADIUS,
        "upright": chosen.upright,
    }


def _rounded(points: Points) -> Any:
    """Give the points as lists of short numbers. Adding zero turns -0.0 into 0.0."""
    return (points.round(3) + 0.0).tolist()


def _weight_labels(graph: Graph) -> list[str]:
    """Label each edge with its weight. Give no labels if they would crowd the picture, or are no numbers."""
    if len(graph.tails) > MOST_WEIGHTS_SHOWN:
        return []
    try:
        weights = graph.weights
    except InputError:
        return []
    edges = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
    return [f"{weights.get(edge, 1):.4g}" for edge in edges] if weights else []
