"""The batch engine against igraph's SCCs and diameter."""

import math
import warnings
from functools import partial
from pathlib import Path
from unittest.mock import patch

import igraph
import networkx as nx

import sccagents
from sccagents.graphs.generate import Recipe
from tests.benchmarks.turns import alone, heading, race, row, shown

REAL = Path(__file__).parents[3] / "shared" / "graphs"


def graphs(size):
    side = math.isqrt(size)
    yield "Erdős-Rényi", nx.gnm_random_graph(size, 5 * size, seed=1, directed=True)
    yield "Watts-Strogatz", nx.connected_watts_strogatz_graph(size, 4, 0.2, seed=1).to_directed()
    yield "Barabási-Albert", nx.barabasi_albert_graph(size, 3, seed=1).to_directed()
    yield (
        "Watts-Strogatz, random directions",
        Recipe("watts-strogatz", size, k=4, p=0.2).generate(1).to_networkx(),
    )
    yield "Barabási-Albert, random directions", Recipe("barabasi-albert", size, m=3).generate(1).to_networkx()
    yield "Square grid", nx.grid_2d_graph(side, side).to_directed()
    yield "Directed ring", nx.cycle_graph(size, nx.DiGraph)
    for file in (*REAL.glob("Wiki-Vote*"), *REAL.glob("rome99*")):
        with warnings.catch_warnings(action="ignore"):
            yield file.name.split(".")[0], sccagents.read_graph(file)


def ours(graph, workers=None):
    run = partial(sccagents.run, graph, engine="batch", verify=False, workers=workers)
    return run, lambda got: (set(map(frozenset, got.sccs)), got.diameter)


def theirs(graph):
    """igraph is handed a graph of its own, ready made."""
    own, nodes = igraph.Graph.from_networkx(graph), list(graph)
    return (
        lambda: (own.connected_components("strong"), own.diameter(directed=True, unconn=True)),
        lambda got: ({frozenset(nodes[member] for member in scc) for scc in got[0]}, got[1]),
    )


def without_numba(graph):
    run, answer = ours(graph, workers=1)
    return patch("sccagents.batch.engine.has_numba", lambda: False)(run), answer


def main(size=20_000, alone_sizes=(25_000, 50_000, 100_000, 200_000)):
    warm_up = "sccagents.run(nx.empty_graph(3000), engine='batch')"
    sccagents.run(nx.empty_graph(3000), engine="batch")
    heading(
        "Graph",
        "Nodes",
        "Edges",
        "igraph",
        "Batch",
        "igraph / batch",
        "On one core",
        "Without numba, one core",
    )
    for name, graph in graphs(size):
        contenders = {"igraph": theirs(graph), "batch": ours(graph), "one core": ours(graph, 1)}
        took = race(contenders | {"integers": without_numba(graph)}, turns=1 if len(graph) > 10_000 else 5)
        took |= race({name: contenders[name] for name in ("batch", "one core")}, turns=3)
        ratios = [f"{took['igraph'] / seconds:.3g}" for seconds in list(took.values())[1:]]
        row(
            name,
            f"{len(graph):,}",
            f"{graph.number_of_edges():,}",
            shown(took["igraph"]),
            shown(took["batch"]),
            *ratios,
        )
    heading(
        "Nodes, with 5 edges each",
        "Batch",
        "Time / N², against the first row",
        "Peak memory",
        "SCCs alone, networkx",
    )
    first = None
    for nodes in alone_sizes:
        setup = f"graph = nx.gnm_random_graph({nodes}, {5 * nodes}, seed=1, directed=True)"
        seconds, megabytes, _ = alone(
            f"{setup}; {warm_up}", "sccagents.run(graph, engine='batch', verify=False)"
        )
        linear, *_ = alone(setup, "list(nx.strongly_connected_components(graph))")
        first = first or seconds / nodes**2
        row(
            f"{nodes:,}",
            shown(seconds),
            f"{seconds / nodes**2 / first:.2f}",
            f"{megabytes:.0f} MB",
            shown(linear),
        )
