"""The canvas says where the nodes lie. A place is a share of its width and height, to suit any window."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sccagents.graphs.graph import Graph
from sccagents.results.settings import Place
from sccagents.views.replay.geometry import RADIUS, Points, distance, distance_matrix
from sccagents.views.replay.layout import layout

ASPECT = 1.85
LEAST_HEIGHT = 4.6
"""This is in the layout's units, in which the nearest two nodes are 1 apart."""
MARGIN = 0.85
MOST_STRETCH = 1.7
_GRID = np.array([(x, y) for y in np.linspace(0.2, 0.8, 13) for x in np.linspace(0.1, 0.9, 25)])


@dataclass(frozen=True)
class Canvas:
    """The places of the nodes, and how much room there is."""

    places: Mapping[str, Place] = field(default_factory=dict)
    """A name keeps its place in every history, and after its node has gone."""
    height: float = LEAST_HEIGHT

    @classmethod
    def of(cls, graph: Graph, positions: Mapping[str, Place]) -> "Canvas":
        """Put the nodes at a scenario's `positions`. The layout places those that have none."""
        if not positions:
            return cls._laid_out(graph)
        canvas = cls(dict(positions), _height_for(positions.values()))
        missing = [name for name in graph.names if name not in positions]
        if not missing:
            return canvas
        laid_out = cls._laid_out(graph)
        canvas = replace(canvas, height=max(canvas.height, laid_out.height))
        for name in missing:
            place = laid_out.places[name]
            gaps = distance(canvas.points(canvas.places), np.multiply(place, canvas.size(len(canvas.places))))
            canvas = canvas.with_node(name, place if gaps.min() > 3 * RADIUS else None, canvas.places)
        return canvas

    @classmethod
    def _laid_out(cls, graph: Graph) -> "Canvas":
        """Lay a graph out, and stretch it to fill a wide window."""
        points, upright = layout(graph)
        if not upright and np.ptp(points[:, 1]) > np.ptp(points[:, 0]):
            points = points[:, ::-1]
        span = np.ptp(points, axis=0)
        height = max(LEAST_HEIGHT, *((span + 2 * MARGIN) / (ASPECT, 1)).tolist())
        size = np.array([ASPECT * height, height])
        scales = np.minimum((size - 2 * MARGIN) / np.maximum(span, 1e-9), 2.6)
        shares = 0.5 + (points - span / 2) * np.minimum(scales, MOST_STRETCH * scales.min()) / size
        return cls({name: (x, y) for name, (x, y) in zip(graph.names, shares.tolist(), strict=True)}, height)

    def size(self, nodes: int) -> tuple[float, float]:
        """Give the width and height. The canvas grows now and then as it fills, so the nodes shrink."""
        height = max(self.height, math.sqrt(2.2 * 8 * math.ceil(nodes / 8) / ASPECT))
        return ASPECT * height, height

    def points(self, names: Iterable[str]) -> Points:
        """Give the places of these nodes in the layout's units."""
        shares = np.array([self.places[name] for name in names]).reshape(-1, 2)
        points: Points = shares * self.size(len(shares))
        return points

    def positions(self, names: Iterable[str]) -> dict[str, Place]:
        """Give the places of these nodes as a scenario's `positions`, in numbers that are short to read."""
        return {name: (round(self.places[name][0], 3), round(self.places[name][1], 3)) for name in names}

    def with_node(self, name: str, place: Place | None, others: Iterable[str]) -> "Canvas":
        """Put a node wholly on the canvas. Without a place, it goes where there is room."""
        taken = self.points(other for other in others if other != name)
        size = np.array(self.size(len(taken)))
        if place is None:
            room = distance((_GRID * size)[:, None], taken).min(axis=1, initial=2.2)
            place = _GRID[(room - 0.02 * distance(_GRID, np.array([0.5, 0.5]))).argmax()]
        x, y = np.clip(place, 1.3 * RADIUS / size, 1 - 1.3 * RADIUS / size).tolist()
        return replace(self, places={**self.places, name: (x, y)})


def _height_for(places: Collection[Place]) -> float:
    """Choose the room for given places, so that the nearest two nodes are about 1 apart.

    Two nodes may be given one place. So the room is bounded by what that many nodes can need.
    """
    nearest = float(distance_matrix(np.array(list(places)) * (ASPECT, 1)).min())
    most = 2 * math.sqrt(len(places))
    return max(LEAST_HEIGHT, min(1 / max(nearest, 1e-9), most))
