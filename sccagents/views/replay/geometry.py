"""This module measures distances and finds crossings, for many points and segments at once.

The last axis of an array of points holds x and y. The other axes are broadcast.
"""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Numbers = NDArray[np.float64]
"""An array of distances or costs."""
EdgeEnds = NDArray[np.int64]
"""An array with a row for each edge, which holds the positions of the edge's two nodes."""

RADIUS = 0.3
"""This is the radius of a node, in a picture whose nearest two nodes are 1 apart."""


def distance(one: Points, other: Points) -> Numbers:
    """Give the distance of each point from its counterpart."""
    lengths: Numbers = np.sqrt((one[..., 0] - other[..., 0]) ** 2 + (one[..., 1] - other[..., 1]) ** 2)
    return lengths


def distance_matrix(points: Points) -> Numbers:
    """Give the distance of each point from each other one. A point's distance from itself is infinite."""
    distances = distance(points[:, None], points)
    np.fill_diagonal(distances, np.inf)
    return distances


def distance_to_segment(point: Points, start: Points, end: Points) -> Numbers:
    """Give the distance of each point from the nearest point of a segment."""
    x = point[..., 0] - start[..., 0]
    y = point[..., 1] - start[..., 1]
    run = end[..., 0] - start[..., 0]
    rise = end[..., 1] - start[..., 1]
    share = np.clip((x * run + y * rise) / np.maximum(run**2 + rise**2, 1e-12), 0, 1)
    distances: Numbers = np.sqrt((x - share * run) ** 2 + (y - share * rise) ** 2)
    return distances


def segments_cross(start: Points, end: Points, other_start: Points, other_end: Points) -> NDArray[np.bool_]:
    """Say whether two segments cross. Segments that only share an end do not cross."""
    return _separates(start, end, other_start, other_end) & _separates(other_start, other_end, start, end)


def _separates(start: Points, end: Points, one: Points, other: Points) -> NDArray[np.bool_]:
    """Say whether two points lie on opposite sides of the line through `start` and `end`."""
    return _side(start, end, one) * _side(start, end, other) < -1e-9


def _side(start: Points, end: Points, point: Points) -> Numbers:
    """Give a number whose sign says on which side of a line the point lies."""
    along = end - start
    offset = point - start
    return along[..., 0] * offset[..., 1] - along[..., 1] * offset[..., 0]


def count_crossings(points: Points, edges: EdgeEnds) -> int:
    """Count the pairs of edges that cross, if all are drawn straight."""
    starts = points[edges[:, 0]]
    ends = points[edges[:, 1]]
    return int(segments_cross(starts[:, None], ends[:, None], starts, ends).sum()) // 2
