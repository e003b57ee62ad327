"""This module keeps edges out of nodes. It moves nodes a little, and bends the edges that still hit one."""

import numpy as np

from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import (
    RADIUS,
    EdgeEnds,
    Numbers,
    Points,
    distance,
    distance_to_segment,
    segments_cross,
)

NODE_SPACING = 1.15
"""Two nodes should be at least this far apart."""
SHORTEST_EDGE = 1.35
CLEARANCE = RADIUS + 0.2
"""An edge should pass the centre of another node at no less than this distance."""
# With more edges than these, the picture is so full that neither moving nodes nor bending edges helps.
MOST_EDGES_TO_MOVE_NODES = 250
MOST_EDGES_TO_BEND = 1_500
_MOVE_LENGTHS = (0.9, 0.6, 0.6, 0.4, 0.25, 0.25, 0.12)
_BENDS = np.array([0, *(side * step / 6 for step in range(1, 16) for side in (1, -1))])
"""These are the bends that an edge may take, with the gentlest first."""


def _crowding_cost(distances: Numbers, room: float) -> Numbers:
    """Give a cost that is 1 at no distance, and falls to 0 where there is enough room."""
    return np.maximum(1 - distances / room, 0) ** 2


def _passing_cost(distances: Numbers, room: float) -> Numbers:
    """Give the cost of an edge that passes a node. Touching costs extra, since it suggests a false link."""
    touches = distances < room - CLEARANCE + RADIUS + 0.03
    return _crowding_cost(distances, room) + 0.4 * touches


def move_nodes_off_edges(points: Points, edges: EdgeEnds) -> Points:
    """Give new points. In several passes, each node takes the best of twelve short moves, or stays."""
    if not 0 < len(edges) <= MOST_EDGES_TO_MOVE_NODES:
        return points
    original = points
    points = points.copy()
    lowest = original.min(axis=0) - 0.1
    highest = original.max(axis=0) + 0.1
    for turn, length in enumerate(_MOVE_LENGTHS):
        angles = np.arange(12) * np.pi / 6 + turn
        moves = np.vstack([[0, 0], length * np.column_stack([np.cos(angles), np.sin(angles)])])
        for node in range(len(points)):
            places = np.clip(points[node] + moves, lowest, highest)
            costs = _place_costs(node, places, points, edges) + 0.25 * distance(places, original[node])
            points[node] = places[costs.round(6).argmin()]
    return points


def _place_costs(node: int, places: Points, points: Points, edges: EdgeEnds) -> Numbers:
    """Give the cost of putting the node at each of the places, while all other nodes stay."""
    is_own_edge = (edges == node).any(axis=1)
    neighbours = edges[is_own_edge].sum(axis=1) - node
    other_starts = points[edges[~is_own_edge, 0]]
    other_ends = points[edges[~is_own_edge, 1]]
    own_starts = places[:, None, None]
    own_ends = points[neighbours][:, None]
    is_other_node = np.arange(len(points)) != node
    is_off_own_edge = is_other_node & (np.arange(len(points)) != neighbours[:, None])

    near_nodes = _crowding_cost(distance(places[:, None], points[is_other_node]), NODE_SPACING)
    short_edges = _crowding_cost(distance(places[:, None], points[neighbours]), SHORTEST_EDGE)
    edges_passing = _passing_cost(distance_to_segment(places[:, None], other_starts, other_ends), CLEARANCE)
    nodes_passed = (
        _passing_cost(distance_to_segment(points, own_starts, own_ends), CLEARANCE) * is_off_own_edge
    )
    crossings = segments_cross(own_starts, own_ends, other_starts, other_ends)
    costs: Numbers = (
        400 * near_nodes.sum(axis=1)
        + 30 * short_edges.sum(axis=1)
        + 5 * edges_passing.sum(axis=1)
        + 5 * nodes_passed.sum(axis=(1, 2))
        + 0.3 * crossings.sum(axis=(1, 2))
    )
    return costs


def control_points(graph: Graph, points: Points) -> Points:
    """Give the control point of each edge's quadratic curve. The two edges of a two-way pair bend apart."""
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    numbers = {edge: number for number, edge in enumerate(edges)}
    controls = np.zeros((len(edges), 2))
    for number, (tail, head) in enumerate(edges):
        reverse = numbers.get((head, tail))
        if reverse is not None and reverse < number:
            continue  # it was placed together with its reverse
        along = points[head] - points[tail]
        length = float(np.hypot(*along)) or 1.0  # a user can drag one node onto another
        middle = points[tail] + along / 2
        left = np.array([along[1], -along[0]]) / length
        spread = 0 if reverse is None else _spread_of_pair(graph, tail, head, length)
        bend = _best_bend(points, tail, head, left, spread) if len(edges) <= MOST_EDGES_TO_BEND else 0
        controls[number] = middle + (bend + spread) * left
        if reverse is not None:
            controls[reverse] = middle + (bend - spread) * left
    return controls


def _spread_of_pair(graph: Graph, tail: int, head: int, length: float) -> float:
    """Say how far each edge of a two-way pair bends aside. At a node with many edges, they stay closer."""
    is_busy = max(len(graph.successors[tail]), len(graph.successors[head])) > 3
    return 0.2 if is_busy else 0.2 + 0.1 * min(length, 2)


def _best_bend(points: Points, tail: int, head: int, left: Points, spread: float) -> float:
    """Say how far to the left an edge's control point should lie, so that the edge avoids other nodes."""
    start = points[tail]
    end = points[head]
    distances = distance_to_segment(points, start, end)
    distances[[tail, head]] = np.inf
    room = CLEARANCE + spread / 2
    if distances.min() >= room - 0.08:
        return 0
    bends = _BENDS[np.abs(_BENDS) <= 0.6 * distance(start, end)]
    # Each bend's curve is taken as eight straight segments.
    share = np.linspace(0, 1, 9)[:, None]
    curves = start + share * (end - start) + 2 * share * (1 - share) * bends[:, None, None] * left
    near_nodes = points[distances < 1 + room][:, None, None]
    clearances = distance_to_segment(near_nodes, curves[:, :-1], curves[:, 1:]).min(axis=2)
    costs = _passing_cost(clearances, room).sum(axis=0) + 0.025 * np.abs(bends)
    return float(bends[costs.round(6).argmin()])
