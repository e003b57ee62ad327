"""This module chooses where to draw each node. A graph always gets the same picture.

A familiar graph is drawn as in a textbook. Any other is laid out by stress majorization, which makes the
distances in the picture resemble the distances in the graph. No two nodes are closer than 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import (
    EdgeEnds,
    Numbers,
    Points,
    count_crossings,
    distance,
    distance_matrix,
)
from sccagents.views.replay.tidying import NODE_SPACING, move_nodes_off_edges

ASPECT = 1.3
"""A picture should be about this many times as wide as it is high."""
AREA_PER_NODE = 1.7
LENGTH_BETWEEN_SCCS = 1.3
"""An edge between two SCCs should be this many times as long as an edge within one."""
LARGEST_TREE = 16
"""A tree is drawn in tiers if it is no wider and no higher than this."""
LONGEST_CIRCLE = 32
_RANDOM_STARTS = 7
_MAJORIZATION_STEPS = 150
_SEPARATION_STEPS = 80


class Layout(NamedTuple):
    """A layout gives each node's place."""

    points: Points
    upright: bool = False
    """Whether the picture has a top and a bottom, so that the page should not turn it to fit."""


def layout(graph: Graph) -> Layout:
    """Lay a graph out, so that its smallest x and y are 0 and its nearest two nodes are 1 apart."""
    digraph: nx.DiGraph[int] = nx.DiGraph()
    digraph.add_nodes_from(range(len(graph)))
    digraph.add_edges_from(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    chosen = _textbook_layout(digraph) or Layout(_general_layout(digraph))
    points = chosen.points - chosen.points.min(axis=0)
    if len(graph) > 1:
        points = points / distance_matrix(points).min()
    return Layout(points, chosen.upright)


# Familiar graphs.


def _textbook_layout(digraph: nx.DiGraph[int]) -> Layout | None:
    """Lay out a path, a ring, a complete graph or a small tree. Give None for any other graph."""
    undirected = digraph.to_undirected()
    if not nx.is_connected(undirected):
        return None
    size = len(digraph)
    degrees = dict(undirected.degree)
    is_path = undirected.number_of_edges() == size - 1 and max(degrees.values()) <= 2
    if is_path:
        first = min(undirected, key=lambda node: (degrees[node] > 1, digraph.in_degree(node), node))
        return Layout(_folded_path(list(nx.dfs_preorder_nodes(undirected, first))))
    is_ring = set(degrees.values()) == {2}
    if is_ring:
        ring = digraph if nx.is_strongly_connected(digraph) else undirected
        order = list(nx.dfs_preorder_nodes(ring, 0))
        return Layout(_circle(order), upright=True) if size <= LONGEST_CIRCLE else Layout(_folded_ring(order))
    is_complete = min(degrees.values()) == size - 1
    if is_complete:
        return Layout(_circle(list(undirected)), upright=True)
    for tree in (digraph, digraph.reverse()):
        if nx.is_arborescence(tree) and sum(not tree.out_degree(node) for node in tree) <= LARGEST_TREE:
            points = _tiers(tree)
            if np.ptp(points[:, 1]) <= LARGEST_TREE:
                return Layout(points, upright=True)
    return None


def _folded_path(order: list[int]) -> Points:
    """Fold a path so that it runs down one column and up the next."""
    rows = 1 if len(order) <= 3 else round(math.sqrt(len(order) / ASPECT))
    points = np.zeros((len(order), 2))
    for position, node in enumerate(order):
        column, row = divmod(position, rows)
        runs_up = column % 2 == 1
        points[node] = (column, rows - 1 - row if runs_up else row)
    return points


def _circle(order: list[int]) -> Points:
    """Put the nodes on a circle, clockwise from the top."""
    angles = 2 * np.pi * np.argsort(order) / len(order)
    return np.column_stack([np.sin(angles), -np.cos(angles)])


def _folded_ring(order: list[int]) -> Points:
    """Fold a long ring like a comb. Each tooth runs out and back, and the first column leads home."""
    teeth = round(math.sqrt(len(order) / ASPECT) / 2)
    columns = math.ceil(len(order) / (2 * teeth))
    spare_places = 2 * teeth * columns - len(order)
    short_teeth = spare_places // 2
    places = [] if spare_places % 2 else [(0, 0)]
    for tooth in range(teeth):
        is_short = tooth >= teeth - short_teeth
        xs = range(1, columns - 1 if is_short else columns)
        places += [(x, 2 * tooth) for x in xs]
        places += [(x, 2 * tooth + 1) for x in reversed(xs)]
    places += [(0, y) for y in range(2 * teeth - 1, 0, -1)]
    points = np.zeros((len(order), 2))
    points[order] = places
    return points


def _tiers(tree: nx.DiGraph[int]) -> Points:
    """Hang a tree from its root. The leaves stand side by side, and a parent is centred over its children."""
    root = next(node for node in tree if not tree.in_degree(node))
    depths = nx.single_source_shortest_path_length(tree, root)
    points = np.zeros((len(tree), 2))
    leaves = 0
    for node in nx.dfs_postorder_nodes(tree, root):
        children = list(tree.successors(node))
        if children:
            x = (points[children, 0].min() + points[children, 0].max()) / 2
        else:
            x = leaves
            leaves += 1
        points[node] = (x, 1.2 * depths[node])
    return points


# Any other graph.


def _general_layout(digraph: nx.DiGraph[int]) -> Points:
    """Find a layout of low stress, make room for every node, and move nodes off other nodes' edges."""
    edges = np.array(list(digraph.to_undirected().edges), np.int64).reshape(-1, 2)
    points = _least_stress(_ideal_distances(digraph), edges)
    points = _turn_level(points)
    points = _fill_page(points, edges)
    points = _separate(points)
    points = move_nodes_off_edges(points, edges)
    return _mirror_downstream(points, digraph)


def _ideal_distances(digraph: nx.DiGraph[int]) -> Numbers:
    """Give the length of the shortest undirected path between each two nodes, by Floyd and Warshall."""
    scc_of: dict[int, int] = {}
    for number, members in enumerate(nx.strongly_connected_components(digraph)):
        scc_of |= dict.fromkeys(members, number)
    lengths = np.full((len(digraph), len(digraph)), np.inf)
    for tail, head in digraph.edges:
        lengths[tail, head] = lengths[head, tail] = 1 if scc_of[tail] == scc_of[head] else LENGTH_BETWEEN_SCCS
    np.fill_diagonal(lengths, 0)
    for via in range(len(digraph)):
        np.minimum(lengths, lengths[:, via, None] + lengths[via], out=lengths)
    connected = np.isfinite(lengths)
    lengths[~connected] = 1.2 + 0.6 * lengths[connected].max()
    return lengths


def _least_stress(ideal: Numbers, edges: EdgeEnds) -> Points:
    """Majorize a first guess. For a small graph, also try random starts, and keep the tidiest result."""
    size = len(ideal)
    rng = np.random.default_rng(0)
    candidates = [_majorize(_first_guess(ideal) + rng.random((size, 2)) / 2, ideal)]
    if size > 60 or len(edges) > 200:
        return candidates[0]
    for _ in range(_RANDOM_STARTS):
        candidates.append(_majorize(rng.random((size, 2)) * ideal.max(), ideal))

    def untidiness(points: Points) -> float:
        return round(_stress(points, ideal) * (8 + count_crossings(points, edges)), 6)

    return min(candidates, key=untidiness)


def _first_guess(ideal: Numbers) -> Points:
    """Place each node by its distances from two pairs of nodes that lie far apart."""
    west = ideal[0].argmax()
    east = ideal[west].argmax()
    north = np.minimum(ideal[west], ideal[east]).argmax()
    south = ideal[[west, east, north]].min(axis=0).argmax()
    guess: Points = (ideal[[west, north]] - ideal[[east, south]]).T / 2
    return guess


def _majorize(points: Points, ideal: Numbers) -> Points:
    """Move each node again and again towards the place where the other nodes would like it to be."""
    weights = 1 / np.where(ideal > 0, ideal, np.inf) ** 2
    weighted_ideal = weights * ideal
    total_weight = weights.sum(axis=1)[:, None]
    for _ in range(_MAJORIZATION_STEPS):
        push = weighted_ideal / np.maximum(distance_matrix(points), 1e-9)
        # This uses einsum, because the last digits of a matrix product depend on the number of threads.
        target = np.einsum("ij,jk->ik", weights - push, points) + push.sum(axis=1)[:, None] * points
        points = 0.1 * points + 0.9 * target / total_weight
    return points


def _stress(points: Points, ideal: Numbers) -> float:
    """Sum the squares of the relative errors of all distances."""
    pairs = ideal > 0
    return float(((distance_matrix(points)[pairs] / ideal[pairs] - 1) ** 2).sum())


def _turn_level(points: Points) -> Points:
    """Turn a layout so that its long axis is horizontal."""
    x, y = (points - points.mean(axis=0)).T
    angle = math.atan2(2 * (x * y).sum(), (x * x - y * y).sum()) / 2
    cos = math.cos(angle)
    sin = math.sin(angle)
    return np.column_stack([cos * x + sin * y, cos * y - sin * x])


def _fill_page(points: Points, edges: EdgeEnds) -> Points:
    """Spread a layout evenly, give it the page's shape, and scale it so that each node has enough area.

    Low stress crowds the middle and leaves the corners empty, which would make every node small.
    """
    size = len(points)
    if size > 12:
        ranks = points.argsort(axis=0, kind="stable").argsort(axis=0, kind="stable") / (size - 1)
        points = 0.55 * points + 0.45 * ranks * np.ptp(points, axis=0)
    width, height = np.maximum(np.ptp(points, axis=0), 1e-6)
    stretch = float(np.clip(ASPECT * height / width, 0.5, 1.3))
    points = points * [stretch, 1]
    area = (np.ptp(points, axis=0) + 0.5).prod()
    area_per_node = AREA_PER_NODE
    if size <= 100:  # the edges need some room too
        area_per_node += 0.5 * float(np.clip(len(edges) / size - 1.5, 0, 2))
    scale = math.sqrt(area_per_node * size / area)
    if len(edges):
        median_length = float(np.median(distance(points[edges[:, 0]], points[edges[:, 1]])))
        scale = max(scale, 1.3 / median_length)
    return points * scale


def _separate(points: Points) -> Points:
    """Push apart the nodes that are too close to each other."""
    for _ in range(_SEPARATION_STEPS):
        distances = np.maximum(distance_matrix(points), 1e-9)
        push = np.maximum(NODE_SPACING - distances, 0) / distances / 3
        if push.max() < 1e-3:
            break
        points = points + push.sum(axis=1)[:, None] * points - np.einsum("ij,jk->ik", push, points)
    return points


def _mirror_downstream(points: Points, digraph: nx.DiGraph[int]) -> Points:
    """Mirror a layout so that its edges tend to run to the right and down."""
    flow = sum((points[head] - points[tail] for tail, head in digraph.edges), np.zeros(2))
    return points * np.where(flow < -1e-6, -1, 1)
