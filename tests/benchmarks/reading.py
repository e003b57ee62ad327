"""Reading an edge list, against networkx and at two sizes."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import sccagents
from sccagents.graphs.decoding import load_bytes
from sccagents.graphs.graph import Graph
from sccagents.graphs.read import ReadOptions, read_bytes
from tests.benchmarks.turns import heading, race, row

Reader = Callable[[Path], "Graph | nx.DiGraph[str]"]

READERS: dict[str, Reader] = {
    "networkx `read_edgelist`": lambda path: nx.read_edgelist(path, create_using=nx.DiGraph),
    "`sccagents.read_graph`": sccagents.read_graph,
    "the reader of `sccagents run`": lambda path: (
        read_bytes(load_bytes(path), path.name, ReadOptions()).graph
    ),
}


def write_edges(path: Path, edges: int) -> None:
    """Random edges in random order, ten for each node, with no self-loops."""
    generator, nodes = np.random.default_rng(1), edges // 10
    tails = generator.integers(nodes, size=edges)
    heads = (tails + generator.integers(1, nodes, size=edges)) % nodes
    np.savetxt(path, np.column_stack([tails, heads]), fmt="%d")


def median_seconds(path: Path, turns: int) -> dict[str, float]:
    def answer(graph):
        return len(graph), hash(frozenset(graph.edges()))

    return race({name: (partial(reader, path), answer) for name, reader in READERS.items()}, turns)


def peak_megabytes(reader: Reader, path: Path) -> float:
    tracemalloc.start()
    reader(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(edges: int = 1_000_000, turns: int = 3) -> None:
    seconds, megabytes = [], []
    with tempfile.TemporaryDirectory() as folder:
        for size in (edges // 10, edges):
            write_edges(path := Path(folder, "edges.txt"), size)
            seconds.append(median_seconds(path, turns))
            megabytes.append({name: peak_megabytes(reader, path) for name, reader in READERS.items()})
    heading("Reader", f"{edges // 10:,} edges", f"{edges:,} edges", "Growth in time", "Growth in memory")
    for name in READERS:
        cells = [f"{seconds[size][name]:.2f} s, {megabytes[size][name]:.0f} MB" for size in (0, 1)]
        growth = [f"{large[name] / small[name]:.1f}x" for small, large in (seconds, megabytes)]
        row(name, *cells, *growth)
