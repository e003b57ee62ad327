"""Distances and crossings, for many points and segments at once. The last axis holds x and y."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
Links = NDArray[np.int64]
"""A row for each edge: the positions of its two ends."""

RADIUS = 0.3
"""Of a node, where the nearest two are 1 apart."""


def gaps(one: Points, other: Points) -> Points:
    lengths: Points = np.sqrt((one[..., 0] - other[..., 0]) ** 2 + (one[..., 1] - other[..., 1]) ** 2)
    return lengths


def apart(points: Points) -> Points:
    """The distance of each point from each other, and infinity from itself."""
    distances = gaps(points[:, None], points)
    np.fill_diagonal(distances, np.inf)
    return distances


def clearance(point: Points, start: Points, end: Points) -> Points:
    """How far the point is from the segment."""
    x, y = point[..., 0] - start[..., 0], point[..., 1] - start[..., 1]
    run, rise = end[..., 0] - start[..., 0], end[..., 1] - start[..., 1]
    share = np.clip((x * run + y * rise) / np.maximum(run**2 + rise**2, 1e-12), 0, 1)
    distances: Points = np.sqrt((x - share * run) ** 2 + (y - share * rise) ** 2)
    return distances


def cross(start: Points, end: Points, other_start: Points, other_end: Points) -> NDArray[np.bool_]:
    """Whether two segments cross. Sharing an end is not crossing."""

    def side(a: Points, b: Points, point: Points) -> Points:
        along, off = b - a, point - a
        return along[..., 0] * off[..., 1] - along[..., 1] * off[..., 0]

    return (side(start, end, other_start) * side(start, end, other_end) < -1e-9) & (
        side(other_start, other_end, start) * side(other_start, other_end, end) < -1e-9
    )


def crossings(points: Points, links: Links) -> int:
    starts, ends = points[links[:, 0]], points[links[:, 1]]
    return int(cross(starts[:, None], ends[:, None], starts, ends).sum()) // 2
