"""The runs that `check` tries, in order: a scenario's own graph, every small graph, then random ones."""

import inspect
import random
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, permutations
from typing import Any

from sccagents.agents.round_limit import usual_round_limit
from sccagents.errors import counted
from sccagents.graphs.families import WORDS, belongs, random_member
from sccagents.graphs.generate import Recipe
from sccagents.graphs.graph import Graph
from sccagents.protocols.interface import AnyProtocol, Node
from sccagents.scenario.graph_section import attached_graph, section_holding
from sccagents.scenario.models import Scenario

SMALL_UP_TO = 4
RANDOM_GRAPHS, RANDOM_IN_A_FAMILY = 500, 130
RANDOM_NODES = (5, 30)
MOST_SEEDS = 200
Shape = tuple[int, tuple[tuple[int, int], ...]]


def with_graph(scenario: Scenario, graph: Graph, **keys: Any) -> Scenario:
    """A case is a scenario that holds its graph."""
    return scenario.model_copy(update={"graph": section_holding(graph), **keys})


def graph_of(case: Scenario) -> Graph:
    attached = attached_graph(case.graph)
    assert attached
    return attached.graph


def with_seed(case: Scenario, seed: int) -> Scenario:
    return case.model_copy(update={"seed": seed})


def small_digraphs(family: str | None = None, up_to: int | None = None) -> list[Shape]:
    """Every labelled digraph of the family as its size and edges: fewest nodes first, then fewest edges."""
    return _shapes(family, up_to or SMALL_UP_TO)


@cache
def _shapes(family: str | None, up_to: int) -> list[Shape]:
    return [
        (size, edges)
        for size in range(1, up_to + 1)
        for count in range(size * (size - 1) + 1)
        for edges in combinations(permutations(range(size), 2), count)
        if not family or belongs(numbered_graph(size, edges), family)
    ]


def numbered_graph(size: int, edges: tuple[tuple[int, int], ...]) -> Graph:
    names = [str(number + 1) for number in range(size)]
    return Graph.build(names, [tail for tail, _ in edges], [head for _, head in edges])


def reads_weights(protocol: AnyProtocol) -> bool:
    """Whether any of its methods, or a comprehension in one, names `weight`."""
    codes = [method.__code__ for _, method in inspect.getmembers(type(protocol), inspect.isfunction)]
    for code in codes:
        codes += filter(inspect.iscode, code.co_consts)
    return any("weight" in code.co_names for code in codes)


def for_other_graphs(scenario: Scenario, parameters: Any) -> Scenario:
    """Without what is about its own nodes."""
    kept = {key: value for key, value in scenario.parameters.items() if parameters.get(key) is not Node}
    values = "random" if scenario.values == "random" else {}
    return scenario.model_copy(update={"values": values, "data": {}, "parameters": kept})


@dataclass(frozen=True)
class Cases:
    """A case is made from its number alone, so any worker can make it."""

    own: Scenario | None
    others: Scenario | None
    """The settings for the graphs that are not the scenario's own."""
    family: str | None = None
    weighted: bool = False

    @cached_property
    def own_runs(self) -> int:
        if self.own is None:
            return 0
        graph = graph_of(self.own)
        return min(max(100_000 // (len(graph) + len(graph.tails)), 5), MOST_SEEDS)

    @property
    def _random_graphs(self) -> int:
        return RANDOM_IN_A_FAMILY if self.family else RANDOM_GRAPHS

    def __len__(self) -> int:
        return self.own_runs + (len(small_digraphs(self.family)) + self._random_graphs if self.others else 0)

    def graphs_in(self, runs: int) -> int:
        """How many graphs the first so many runs are on."""
        return min(runs, self.own_runs, 1) + max(runs - self.own_runs, 0)

    def __getitem__(self, number: int) -> Scenario:
        settings = self.own if number < self.own_runs else self.others
        assert settings
        seed = (settings.seed + number) % 2**64 if settings.seed > 0 else settings.seed + number
        if number < self.own_runs:
            return with_seed(settings, seed)
        graph = self._graph(number - self.own_runs, seed)
        if self.weighted:
            rng = random.Random(f"{seed} weights")
            weights = {edge: float(rng.randint(1, 9)) for edge in graph.edges()}
            graph = Graph.from_edges(weights, graph.names, weights)
        limit = settings.max_rounds
        if limit is not None and self.own:  # the scenario's limit must not cut a larger graph's run short
            limit = max(limit, usual_round_limit(settings.network, len(graph)))
        return with_graph(settings, graph, seed=seed, max_rounds=limit)

    def _graph(self, position: int, seed: int) -> Graph:
        if position < len(small := small_digraphs(self.family)):
            return numbered_graph(*small[position])
        (fewest, most), rng = RANDOM_NODES, random.Random(f"{seed} edges")
        size = fewest + (position - len(small)) * (most - fewest + 1) // self._random_graphs
        if self.family:
            return numbered_graph(size, random_member(self.family, size, rng))
        return Recipe("erdos-renyi", size, rng.randint(size, 3 * size)).generate(seed)

    def described(self) -> list[str]:
        parts = [f"the scenario's own graph, with {counted(self.own_runs, 'seed')}"] if self.own else []
        if not self.others:
            given = self.family == "given"
            key = next((key for key in ("faults", "changes") if getattr(self.own, key)), "scheduled steps")
            cause = "the protocol's family is `given`" if given else f"the scenario's {key} name its nodes"
            return [*parts, f"no other graph, since {cause}"]
        kind, (fewest, most) = WORDS.get(str(self.family), "digraphs"), RANDOM_NODES
        return [
            *parts,
            f"all {len(small_digraphs(self.family)):,} {kind} of up to {SMALL_UP_TO} nodes, "
            "with one seed each",
            f"{self._random_graphs} seeded random {kind} of {fewest} to {most} nodes",
            *["random weights from 1 to 9 on those"] * self.weighted,
        ]
