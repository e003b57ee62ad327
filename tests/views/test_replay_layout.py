import networkx as nx
import numpy as np
import pytest

from sccagents.graphs.graph import Graph
from sccagents.views.replay.geometry import RADIUS, count_crossings, distance, distance_matrix
from sccagents.views.replay.layout import layout
from sccagents.views.replay.tidying import control_points
from tests.views.runs import bundled_record, random_graph

GRAPHS = {
    "pair": nx.path_graph(2),
    "no edges": nx.empty_graph(9),
    "path": nx.path_graph(30, nx.DiGraph),
    "ring": nx.cycle_graph(12, nx.DiGraph),
    "star": nx.star_graph(20),
    "grid": nx.grid_2d_graph(4, 5),
    "complete": nx.complete_graph(6),
    "two parts": nx.disjoint_union(nx.cycle_graph(4), nx.path_graph(3)),
    **{f"random {seed}": random_graph(40, 70, seed) for seed in range(3)},
}


@pytest.mark.parametrize("name", GRAPHS)
def test_nodes_are_apart_and_edges_keep_out_of_them(name):
    graph = Graph.from_networkx(GRAPHS[name])
    points = layout(graph).points
    assert distance_matrix(points).min() == pytest.approx(1)
    assert np.ptp(points, axis=0).max() < 3 * np.sqrt(len(graph))
    touching = 0
    share = np.linspace(0, 1, 60)[:, None]
    for tail, head, control in zip(graph.tails, graph.heads, control_points(graph, points), strict=True):
        curve = (1 - share) ** 2 * points[tail] + 2 * share * (1 - share) * control + share**2 * points[head]
        others = np.delete(points, [tail, head], axis=0)
        touching += distance(curve[:, None], others).min(initial=np.inf) < RADIUS
    assert touching <= (1 if name.startswith("random") else 0)


def test_the_edges_of_a_two_way_pair_lie_apart():
    graph = bundled_record("complete").graph
    controls = dict(zip(graph.edges(), control_points(graph, layout(graph).points), strict=True))
    assert min(distance(controls[tail, head], controls[head, tail]) for tail, head in controls) > RADIUS


def test_a_tree_hangs_from_its_root_without_crossings():
    graph = bundled_record("tree").graph
    points, upright = layout(graph)
    assert upright
    assert (points[graph.heads, 1] > points[graph.tails, 1]).all()
    assert count_crossings(points, np.column_stack([graph.tails, graph.heads])) == 0


def test_a_long_ring_is_folded_with_short_edges():
    for size in [*range(33, 80), 199, 300]:
        graph = Graph.from_networkx(nx.cycle_graph(size, nx.DiGraph))
        points = layout(graph).points
        assert distance(points[graph.tails], points[graph.heads]).max() < 1.5
        assert np.ptp(points, axis=0).max() < 2 * np.sqrt(size)
