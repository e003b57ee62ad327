"""A graph as the page draws it."""

from contextlib import suppress
from typing import Any

import numpy as np

from sccagents.errors import InputError, visible
from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import RADIUS, Points
from sccagents.views.replay.layout import layout
from sccagents.views.replay.tidying import control_points

MOST_WEIGHED = 30


def drawing(graph: Graph, given: Points | None = None) -> dict[str, Any]:
    points, upright = layout(graph) if given is None else (given, True)
    return {
        "names": [visible(name) for name in graph.names],
        "points": (points.round(3) + 0.0).tolist(),
        "edges": np.column_stack([graph.tails, graph.heads]).tolist(),
        "controls": (control_points(graph, points).round(3) + 0.0).tolist(),
        "weights": _weights(graph),
        "radius": RADIUS,
        "upright": upright,
    }


def _weights(graph: Graph) -> list[str]:
    """For each edge, or for none if they would crowd the picture or are not all numbers."""
    with suppress(InputError):
        if len(graph.tails) <= MOST_WEIGHED and graph.weights:
            edges = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
            return [f"{graph.weights.get(edge, 1):.4g}" for edge in edges]
    return []
