"""Graphs, judges and ways to run the command, shared by the tests."""

import os
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import networkx as nx
from hypothesis import strategies as st

import sccagents

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "sccagents"]
AWKWARD = ["</script><img src=x>", "=1+1", "[/]", "\\input{x}_%", "a|b", "\x1b[31mred", ":smile:", "Zoë→"]


def all_digraphs(size):
    pairs = list(permutations(range(1, size + 1), 2))
    for chosen in range(1 << len(pairs)):
        graph = nx.empty_graph(range(1, size + 1), nx.DiGraph)
        graph.add_edges_from(pair for bit, pair in enumerate(pairs) if chosen >> bit & 1)
        yield graph


@st.composite
def digraphs(draw, most=14):
    size = draw(st.integers(1, most))
    node = st.integers(1, size)
    graph = nx.empty_graph(range(1, size + 1), nx.DiGraph)
    graph.add_edges_from(draw(st.lists(st.tuples(node, node), min_size=size - 1, max_size=3 * size)))
    return graph


def true_sccs(graph):
    return sorted(nx.strongly_connected_components(graph), key=min)


def distances_into(graph):
    return dict(nx.all_pairs_shortest_path_length(graph.reverse()))


def true_k_i(graph):
    return {node: max(lengths.values()) + 1 for node, lengths in distances_into(graph).items()}


def run_on(edges, protocol=None, trace=True, **keys):
    """A scenario from one line of arrows, or from a networkx graph."""
    graph = {"edges": edges.split(";")} if isinstance(edges, str) else edges
    return sccagents.run(sccagents.Scenario(graph=graph, **keys), protocol=protocol, trace=trace)


def in_new_process(*arguments, environment=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        env=os.environ | (environment or {}),
        timeout=120,
        **options,
    )
