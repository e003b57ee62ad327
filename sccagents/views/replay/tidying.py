"""Keeps edges out of nodes: first by moving nodes a little, then by bending the edges that still hit one."""

import numpy as np

from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import RADIUS, Links, Points, clearance, cross, gaps

CLEAR = RADIUS + 0.2
MOST_TIDIED, MOST_BENT = 250, 1_500
"""In edges. Past these, nodes cover too much of the picture for either to help."""
_STEPS = (0.9, 0.6, 0.6, 0.4, 0.25, 0.25, 0.12)
_BENDS = np.array([0, *(side * step / 6 for step in range(1, 16) for side in (1, -1))])


def _overlap(distances: Points, room: float) -> Points:
    return np.maximum(1 - distances / room, 0) ** 2


def _grazing(distances: Points, room: float) -> Points:
    """Passing near a node is untidy, but touching it reads as an edge that is not there."""
    return _overlap(distances, room) + 0.4 * (distances < room - CLEAR + RADIUS + 0.03)


def tidied(points: Points, links: Links) -> Points:
    if not 0 < len(links) <= MOST_TIDIED:
        return points
    home, points = points, points.copy()
    low, high = home.min(axis=0) - 0.1, home.max(axis=0) + 0.1
    for turn, step in enumerate(_STEPS):
        angles = np.arange(12) * np.pi / 6 + turn
        moves = np.vstack([[0, 0], step * np.column_stack([np.cos(angles), np.sin(angles)])])
        for node in range(len(points)):
            places = np.clip(points[node] + moves, low, high)
            cost = _clutter(node, places, points, links) + 0.25 * gaps(places, home[node])
            points[node] = places[cost.round(6).argmin()]
    return points


def _clutter(node: int, places: Points, points: Points, links: Links) -> Points:
    """What it would cost to put the node at each of the places."""
    own = (links == node).any(axis=1)
    neighbours = links[own].sum(axis=1) - node
    starts, ends = points[links[~own, 0]], points[links[~own, 1]]
    here, far_ends = places[:, None, None], points[neighbours][:, None]
    others = np.arange(len(points)) != node
    bystanders = others & (np.arange(len(points)) != neighbours[:, None])
    cost: Points = (
        400 * _overlap(gaps(places[:, None], points[others]), 1.15).sum(axis=1)
        + 30 * _overlap(gaps(places[:, None], points[neighbours]), 1.35).sum(axis=1)
        + 5 * _grazing(clearance(places[:, None], starts, ends), CLEAR).sum(axis=1)
        + 5 * (_grazing(clearance(points, here, far_ends), CLEAR) * bystanders).sum(axis=(1, 2))
        + 0.3 * cross(here, far_ends, starts, ends).sum(axis=(1, 2))
    )
    return cost


def control_points(graph: Graph, points: Points) -> Points:
    """For each edge, the control point of its quadratic curve. A two-way pair bends apart."""
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    number = {edge: position for position, edge in enumerate(edges)}
    controls = np.zeros((len(edges), 2))
    for position, (tail, head) in enumerate(edges):
        back = number.get((head, tail))
        if back is not None and back < position:
            continue
        along = points[head] - points[tail]
        length = float(np.hypot(*along)) or 1.0  # a hand can put one node on another
        middle, left = points[tail] + along / 2, np.array([along[1], -along[0]]) / length
        busy = max(len(graph.successors[tail]), len(graph.successors[head])) > 3
        spread = 0 if back is None else 0.2 if busy else 0.2 + 0.1 * min(length, 2)
        bend = _bend(points, tail, head, left, spread) if len(edges) <= MOST_BENT else 0
        controls[position] = middle + (bend + spread) * left
        if back is not None:
            controls[back] = middle + (bend - spread) * left
    return controls


def _bend(points: Points, tail: int, head: int, left: Points, spread: float) -> float:
    start, end = points[tail], points[head]
    distances = clearance(points, start, end)
    distances[[tail, head]] = np.inf
    room = CLEAR + spread / 2
    if distances.min() >= room - 0.08:
        return 0
    bends = _BENDS[np.abs(_BENDS) <= 0.6 * gaps(start, end)]
    share = np.linspace(0, 1, 9)[:, None]
    curves = start + share * (end - start) + 2 * share * (1 - share) * bends[:, None, None] * left
    near = points[distances < 1 + room][:, None, None]
    passing = clearance(near, curves[:, :-1], curves[:, 1:]).min(axis=2)
    cost = _grazing(passing, room).sum(axis=0) + 0.025 * np.abs(bends)
    return float(bends[cost.round(6).argmin()])
