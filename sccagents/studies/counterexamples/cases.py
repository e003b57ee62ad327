"""The runs that `check` tries, in order: a scenario's own graph, every small digraph, then random ones."""

import random
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from sccagents.agents.conditions import Conditions
from sccagents.errors import counted
from sccagents.graphs.generate import Recipe
from sccagents.graphs.graph import Graph
from sccagents.scenario.models import Settings

SMALL_UP_TO = 4
RANDOM_GRAPHS = 500
RANDOM_NODES = (5, 30)
MOST_SEEDS = 200


class Case(NamedTuple):
    settings: Settings
    graph: Graph

    def with_seed(self, seed: int) -> "Case":
        return Case(self.settings.model_copy(update={"seed": seed}), self.graph)


@cache
def small_digraphs() -> list[tuple[int, tuple[tuple[int, int], ...]]]:
    """Every labelled digraph as its size and edges: fewest nodes first, then fewest edges."""
    return [
        (size, edges)
        for size in range(1, SMALL_UP_TO + 1)
        for count in range(size * (size - 1) + 1)
        for edges in combinations(permutations(range(size), 2), count)
    ]


def numbered_graph(size: int, edges: tuple[tuple[int, int], ...]) -> Graph:
    names = [str(number + 1) for number in range(size)]
    return Graph.build(names, [tail for tail, _ in edges], [head for _, head in edges])


@dataclass(frozen=True)
class Cases:
    """A case is made from its number alone, so any worker can make it."""

    settings: Settings
    own_graph: Graph | None = None
    conditions: Conditions = field(default_factory=Conditions)

    @property
    def own_runs(self) -> int:
        if self.own_graph is None:
            return 0
        return min(max(100_000 // (len(self.own_graph) + len(self.own_graph.tails)), 5), MOST_SEEDS)

    @property
    def other_graphs(self) -> int:
        return 0 if self.settings.faults else len(small_digraphs()) + RANDOM_GRAPHS

    def __len__(self) -> int:
        return self.own_runs + self.other_graphs

    def graphs_in(self, runs: int) -> int:
        """How many graphs the first so many runs are on."""
        return min(runs, self.own_runs, 1) + max(runs - self.own_runs, 0)

    def __getitem__(self, number: int) -> Case:
        settings, small = self.settings, small_digraphs()
        seed = (settings.seed + number) % 2**64 if settings.seed > 0 else settings.seed + number
        if self.own_graph is not None and number < self.own_runs:
            return Case(settings, self.own_graph).with_seed(seed)
        if (position := number - self.own_runs) < len(small):
            graph = numbered_graph(*small[position])
        else:
            fewest, most = RANDOM_NODES
            size = fewest + (position - len(small)) * (most - fewest + 1) // RANDOM_GRAPHS
            edges = random.Random(f"{seed} edges").randint(size, 3 * size)
            graph = Recipe("erdos-renyi", size, edges).generate(seed)
        # A scenario's values are for its own nodes, and its limit must not cut a larger graph's run short.
        limit = settings.max_rounds
        if limit is not None and self.own_graph is not None:
            limit = max(limit, self.conditions.default_max_rounds(len(graph)))
        values = "random" if settings.values == "random" else {}
        return Case(settings.model_copy(update={"seed": seed, "values": values, "max_rounds": limit}), graph)

    def described(self) -> list[str]:
        parts = []
        if self.own_graph is not None:
            parts.append(f"the scenario's own graph, with {counted(self.own_runs, 'seed')}")
        if self.other_graphs:
            parts += [
                f"all {len(small_digraphs()):,} digraphs of up to {SMALL_UP_TO} nodes, with one seed each",
                f"{RANDOM_GRAPHS} seeded random digraphs of {RANDOM_NODES[0]} to {RANDOM_NODES[1]} nodes",
            ]
        else:
            parts.append("no other graph, since the scenario's faults name its nodes")
        return parts
