"""Generated graphs. Their nodes are named 1 to n, and the random families are networkx's."""

import math
import random
from dataclasses import dataclass
from typing import Literal

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sccagents.graphs.graph import Graph

Family = Literal[
    "erdos-renyi", "barabasi-albert", "watts-strogatz", "ring", "path", "complete", "tree", "star", "grid"
]
Orient = Literal["forward", "random", "both"]

PARAMETERS: dict[Family, tuple[str, ...]] = {
    "erdos-renyi": ("m",),
    "barabasi-albert": ("m",),
    "watts-strogatz": ("k", "p"),
}
_USUAL_ORIENT: dict[Family, Orient] = {
    "barabasi-albert": "random",
    "watts-strogatz": "random",
    "complete": "both",
    "grid": "both",
}


@dataclass(frozen=True)
class Recipe:
    family: Family
    n: int
    m: int = 0
    k: int = 0
    p: float = 0
    orient: Orient | None = None

    @property
    def _orient(self) -> Orient:
        return self.orient or _USUAL_ORIENT.get(self.family, "forward")

    def most_edges(self) -> int:
        """Known before anything is built."""
        n = self.n
        links = {
            "erdos-renyi": self.m,
            "barabasi-albert": self.m * (n - self.m),
            "watts-strogatz": n * self.k // 2,
            "complete": n * (n - 1) // 2,
            "grid": 2 * n,
        }.get(self.family, n)
        return 2 * links if self._orient == "both" else links

    def generate(self, seed: int) -> Graph:
        tails, heads = self._links(seed)
        if self._orient == "both":
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        elif self._orient == "random":
            flip = np.frombuffer(random.Random(f"{seed} orient").randbytes(len(tails)), np.uint8) < 128
            tails, heads = np.where(flip, heads, tails), np.where(flip, tails, heads)
        return Graph.build([str(number) for number in range(1, self.n + 1)], tails, heads)

    def _links(self, seed: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        n = self.n
        later = np.arange(1, n)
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
                beside, below = later[later % width > 0], later[later >= width]
                return np.concatenate([beside - 1, below - width]), np.concatenate([beside, below])
            case "erdos-renyi":
                drawn = nx.gnm_random_graph(n, self.m, seed=seed, directed=True)
            case "barabasi-albert":
                drawn = nx.barabasi_albert_graph(n, self.m, seed=seed)
            case "watts-strogatz":
                drawn = nx.watts_strogatz_graph(n, self.k, self.p, seed=seed)
        pairs = np.fromiter((end for edge in drawn.edges for end in edge), np.int64)
        drawn.clear()  # its views refer back to it, so it would wait for the cycle collector
        return pairs[0::2], pairs[1::2]
