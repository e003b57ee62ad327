"""Where to draw each node: the same picture every time, with no two nodes closer than 1."""

import math
from typing import NamedTuple

import networkx as nx
import numpy as np

from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import Links, Points, apart, crossings, gaps
from sccagents.views.replay.tidying import tidied

ASPECT = 1.3
ROOM_A_NODE = 1.7
BETWEEN_SCCS = 1.3
"""How much longer an edge between two SCCs is than an edge within one."""
WIDEST_TREE, LONGEST_CIRCLE = 16, 32


class Layout(NamedTuple):
    points: Points
    upright: bool = False
    """It has a top and a bottom, so the page should not turn it to fit."""


def layout(graph: Graph) -> Layout:
    digraph: nx.DiGraph[int] = nx.DiGraph()
    digraph.add_nodes_from(range(len(graph)))
    digraph.add_edges_from(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    chosen = _familiar(digraph) or Layout(_general(digraph))
    points = chosen.points - chosen.points.min(axis=0)
    return chosen._replace(points=points / apart(points).min() if len(graph) > 1 else points)


def _familiar(digraph: "nx.DiGraph[int]") -> Layout | None:
    """Paths, rings, complete graphs and small trees, as a textbook draws them."""
    plain, size = digraph.to_undirected(), len(digraph)
    degrees = dict(plain.degree)
    if not nx.is_connected(plain):
        return None
    if plain.number_of_edges() == size - 1 and max(degrees.values()) <= 2:
        first = min(plain, key=lambda node: (degrees[node] > 1, digraph.in_degree(node), node))
        return Layout(_snake(list(nx.dfs_preorder_nodes(plain, first))))
    if set(degrees.values()) == {2}:
        ring = digraph if nx.is_strongly_connected(digraph) else plain
        order = list(nx.dfs_preorder_nodes(ring, 0))
        return Layout(_circle(order), upright=True) if size <= LONGEST_CIRCLE else Layout(_comb(order))
    if min(degrees.values()) == size - 1:
        return Layout(_circle(list(plain)), upright=True)
    for tree in (digraph, digraph.reverse()):
        if nx.is_arborescence(tree) and sum(not tree.out_degree(node) for node in tree) <= WIDEST_TREE:
            points = _tiers(tree)
            if np.ptp(points[:, 1]) <= WIDEST_TREE:
                return Layout(points, upright=True)
    return None


def _snake(order: list[int]) -> Points:
    rows = 1 if len(order) <= 3 else round(math.sqrt(len(order) / ASPECT))
    points = np.zeros((len(order), 2))
    for position, node in enumerate(order):
        column, row = divmod(position, rows)
        points[node] = column, rows - 1 - row if column % 2 else row
    return points


def _circle(order: list[int]) -> Points:
    angles = 2 * np.pi * np.argsort(order) / len(order)
    return np.column_stack([np.sin(angles), -np.cos(angles)])


def _comb(order: list[int]) -> Points:
    """A long ring, folded to fill the page: to and fro along the rows, and home up the first column."""
    teeth = round(math.sqrt(len(order) / ASPECT) / 2)
    columns = math.ceil(len(order) / (2 * teeth))
    short_teeth, odd = divmod(2 * teeth * columns - len(order), 2)
    places = [] if odd else [(0, 0)]
    for tooth in range(teeth):
        out = range(1, columns - (tooth >= teeth - short_teeth))
        places += [(x, 2 * tooth) for x in out] + [(x, 2 * tooth + 1) for x in reversed(out)]
    places += [(0, y) for y in range(2 * teeth - 1, 0, -1)]
    points = np.zeros((len(order), 2))
    points[order] = places
    return points


def _tiers(tree: "nx.DiGraph[int]") -> Points:
    root = next(node for node in tree if not tree.in_degree(node))
    depths = nx.single_source_shortest_path_length(tree, root)
    points, leaves = np.zeros((len(tree), 2)), 0
    for node in nx.dfs_postorder_nodes(tree, root):
        if children := list(tree.successors(node)):
            across = (points[children, 0].min() + points[children, 0].max()) / 2
        else:
            across, leaves = leaves, leaves + 1
        points[node] = across, 1.2 * depths[node]
    return points


def _general(digraph: "nx.DiGraph[int]") -> Points:
    """Stress majorization, then room for every node, then nodes moved off other nodes' edges."""
    size = len(digraph)
    links = np.array(list(digraph.to_undirected().edges), np.int64).reshape(-1, 2)
    wanted = _distances(digraph)
    rng = np.random.default_rng(0)
    starts = [_pivots(wanted) + rng.random((size, 2)) / 2]
    few = size <= 60 and len(links) <= 200
    starts += [rng.random((size, 2)) * wanted.max() for _ in range(7 if few else 0)]
    tries = [_majorized(start, wanted) for start in starts]
    if few:
        tries.sort(key=lambda points: round(_stress(points, wanted) * (8 + crossings(points, links)), 6))
    return _downstream(tidied(_spread(_level(tries[0]), links), links), digraph)


def _distances(digraph: "nx.DiGraph[int]") -> Points:
    scc = {node: min(members) for members in nx.strongly_connected_components(digraph) for node in members}
    lengths = np.full((len(digraph), len(digraph)), np.inf)
    for tail, head in digraph.edges:
        lengths[tail, head] = lengths[head, tail] = 1 if scc[tail] == scc[head] else BETWEEN_SCCS
    np.fill_diagonal(lengths, 0)
    for via in range(len(digraph)):
        np.minimum(lengths, lengths[:, via, None] + lengths[via], out=lengths)
    linked = np.isfinite(lengths)
    lengths[~linked] = 1.2 + 0.6 * lengths[linked].max()
    return lengths


def _pivots(wanted: Points) -> Points:
    """A first guess: each node's distances from two pairs of nodes that lie far apart."""
    west = wanted[0].argmax()
    east = wanted[west].argmax()
    north = np.minimum(wanted[west], wanted[east]).argmax()
    south = wanted[[west, east, north]].min(axis=0).argmax()
    guess: Points = (wanted[[west, north]] - wanted[[east, south]]).T / 2
    return guess


def _majorized(points: Points, wanted: Points) -> Points:
    weights = 1 / np.where(wanted > 0, wanted, np.inf) ** 2
    pushes, total = weights * wanted, weights.sum(axis=1)[:, None]
    for _ in range(150):
        push = pushes / np.maximum(apart(points), 1e-9)
        # einsum, because a matrix product's last digits depend on the number of threads
        pulled = np.einsum("ij,jk->ik", weights - push, points) + push.sum(axis=1)[:, None] * points
        points = 0.1 * points + 0.9 * pulled / total
    return points


def _stress(points: Points, wanted: Points) -> float:
    pairs = wanted > 0
    return float(((apart(points)[pairs] / wanted[pairs] - 1) ** 2).sum())


def _level(points: Points) -> Points:
    """Turned so that its long axis is horizontal."""
    x, y = (points - points.mean(axis=0)).T
    angle = math.atan2(2 * (x * y).sum(), (x * x - y * y).sum()) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    return np.column_stack([cos * x + sin * y, cos * y - sin * x])


def _spread(points: Points, links: Links) -> Points:
    """Stress crowds the middle and leaves the corners empty, which would make every node small."""
    size = len(points)
    if size > 12:
        ranks = points.argsort(axis=0, kind="stable").argsort(axis=0, kind="stable") / (size - 1)
        points = 0.55 * points + 0.45 * ranks * np.ptp(points, axis=0)
    extent = np.maximum(np.ptp(points, axis=0), 1e-6)
    shape = float(np.clip(ASPECT * extent[1] / extent[0], 0.5, 1.3))
    points = points * [shape, 1]
    area = (np.ptp(points, axis=0) + 0.5).prod()
    edge = float(np.median(gaps(points[links[:, 0]], points[links[:, 1]]))) if len(links) else math.inf
    room = ROOM_A_NODE + 0.5 * float(np.clip(len(links) / size - 1.5, 0, 2)) * (
        size <= 100
    )  # edges need some too
    points = points * max(math.sqrt(room * size / area), 1.3 / edge)
    for _ in range(80):
        distances = np.maximum(apart(points), 1e-9)
        push = np.maximum(1.15 - distances, 0) / distances / 3
        if push.max() < 1e-3:
            break
        points = points + push.sum(axis=1)[:, None] * points - np.einsum("ij,jk->ik", push, points)
    return points


def _downstream(points: Points, digraph: "nx.DiGraph[int]") -> Points:
    """Mirrored so that edges tend to run rightwards and down."""
    flow = sum((points[head] - points[tail] for tail, head in digraph.edges), np.zeros(2))
    return points * np.where(flow < -1e-6, -1, 1)
