"""A graph as the page draws it."""

from typing import Any

import numpy as np

from sccagents.errors import visible
from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import RADIUS, Points
from sccagents.views.replay.layout import layout
from sccagents.views.replay.tidying import control_points


def drawing(graph: Graph, given: Points | None = None) -> dict[str, Any]:
    points, upright = layout(graph) if given is None else (given, True)
    return {
        "names": [visible(name) for name in graph.names],
        "points": (points.round(3) + 0.0).tolist(),
        "edges": np.column_stack([graph.tails, graph.heads]).tolist(),
        "controls": (control_points(graph, points).round(3) + 0.0).tolist(),
        "radius": RADIUS,
        "upright": upright,
    }
