"""This module generates graphs whose nodes are named 1 to n. networkx draws the random families."""

import math
import random
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sccagents.graphs.geometric import connected_geometric
from sccagents.graphs.graph import Graph

Family = Literal[
    "erdos-renyi",
    "barabasi-albert",
    "watts-strogatz",
    "geometric",
    "ring",
    "path",
    "complete",
    "tree",
    "star",
    "grid",
]
Orient = Literal["forward", "random", "both"]

PARAMETERS: dict[Family, tuple[str, ...]] = {
    "erdos-renyi": ("m",),
    "barabasi-albert": ("m",),
    "watts-strogatz": ("k", "p"),
    "geometric": ("radius",),
}
"""The parameters that each family needs, besides the number of nodes."""
_DEFAULT_ORIENTATIONS: dict[Family, Orient] = {
    "barabasi-albert": "random",
    "watts-strogatz": "random",
    "geometric": "both",
    "complete": "both",
    "grid": "both",
}


@dataclass(frozen=True)
class Recipe:
    """A family of graphs and its parameters, which have the same letters as in networkx."""

    family: Family
    n: int
    m: int = 0
    k: int = 0
    p: float = 0
    orient: Orient | None = None
    """How the edges get their directions. None stands for the family's default."""
    radius: float = 0

    @property
    def _orientation(self) -> Orient:
        return self.orient or _DEFAULT_ORIENTATIONS.get(self.family, "forward")

    def most_edges(self) -> int:
        """Return an upper bound on the number of edges, or for `geometric` on their mean number."""
        n = self.n
        pairs = {
            "erdos-renyi": self.m,
            "barabasi-albert": self.m * (n - self.m),
            "watts-strogatz": n * self.k // 2,
            "geometric": math.ceil(min(math.pi * min(self.radius, 1) ** 2, 1) * n * (n - 1) / 2),
            "complete": n * (n - 1) // 2,
            "grid": 2 * n,
        }.get(self.family, n)
        return 2 * pairs if self._orientation == "both" else pairs

    def generate(self, seed: int) -> Graph:
        """Build the graph. The same seed always gives the same graph."""
        if self.family != "geometric":
            return self._oriented(*self._unoriented_edges(seed), seed)
        points, tails, heads = connected_geometric(self.n, self.radius, seed)
        graph = self._oriented(np.minimum(tails, heads), np.maximum(tails, heads), seed)
        return replace(
            graph, places=dict(zip(graph.names, zip(*points.T.tolist(), strict=True), strict=True))
        )

    def _oriented(self, tails: NDArray[np.int64], heads: NDArray[np.int64], seed: int) -> Graph:
        if self._orientation == "both":
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        elif self._orientation == "random":
            random_bytes = random.Random(f"{seed} orient").randbytes(len(tails))
            flip = np.frombuffer(random_bytes, np.uint8) < 128
            tails, heads = np.where(flip, heads, tails), np.where(flip, tails, heads)
        return Graph.build([str(number) for number in range(1, self.n + 1)], tails, heads)

    def _unoriented_edges(self, seed: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the tails and heads of the edges, numbered from 0, before `orient` is applied."""
        n = self.n
        later = np.arange(1, n)  # These are all the nodes except the first.
        match self.family:
            case "ring":
                return np.arange(n), (np.arange(n) + 1) % n
            case "path":
                return later - 1, later
            case "tree":
                return (later - 1) // 2, later
            case "star":
                return later * 0, later
            case "complete":
                tails, heads = np.triu_indices(n, 1)
                return tails, heads
            case "grid":
                width = math.isqrt(n - 1) + 1
                with_left = later[later % width > 0]
                with_above = later[later >= width]
                tails = np.concatenate([with_left - 1, with_above - width])
                return tails, np.concatenate([with_left, with_above])
            case "erdos-renyi":
                drawn = nx.gnm_random_graph(n, self.m, seed=seed, directed=True)
            case "barabasi-albert":
                drawn = nx.barabasi_albert_graph(n, self.m, seed=seed)
            case "watts-strogatz":
                drawn = nx.watts_strogatz_graph(n, self.k, self.p, seed=seed)
        ends = np.fromiter(chain.from_iterable(drawn.edges), np.int64)
        # A networkx graph and its views refer to each other, so its memory would wait for the collector.
        drawn.clear()
        return ends[0::2], ends[1::2]
