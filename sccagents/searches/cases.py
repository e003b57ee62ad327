"""A case is a scenario that holds its graph. This module lists the cases that `check` tries.

They come in this order: the scenario's own graph with many seeds, every small graph, and then random graphs.
"""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, permutations
from typing import Any, NamedTuple, Self

import numpy as np

from sccagents.agents.round_limit import usual_round_limit
from sccagents.errors import InputError, counted, visible
from sccagents.graphs.families import WORDS, belongs, random_member
from sccagents.graphs.generate import Recipe
from sccagents.graphs.graph import Graph
from sccagents.guards.declared import can_be_judged, declared
from sccagents.guards.judges import judge_of
from sccagents.protocols.interface import AnyProtocol, Node
from sccagents.results.settings import Expect
from sccagents.scenario.bundled import bundled
from sccagents.scenario.graph_section import attached_graph, section_holding
from sccagents.scenario.loader import Draft
from sccagents.scenario.models import Scenario, scenario_from, with_attached_protocol
from sccagents.scenario.plan import Plan
from sccagents.scenario.sources import resolve_anew
from sccagents.scenario.teaching import WITHOUT_TEACHING

SMALL_UP_TO = 4
RANDOM_GRAPHS = 500
RANDOM_IN_A_FAMILY = 130
FEWEST_RANDOM_NODES = 5
MOST_RANDOM_NODES = 30
FEWEST_SEEDS = 5
MOST_SEEDS = 200

_VERIFY_EXAMPLE = """\
    def verify(self, graph, states):  # a networkx DiGraph, and each node's final state by name
        return all(states[head].y >= states[tail].y for tail, head in graph.edges)"""


class Shape(NamedTuple):
    """A shape is a graph whose nodes are the numbers from 0 to `size` - 1."""

    size: int
    edges: tuple[tuple[int, int], ...]

    def graph(self) -> Graph:
        """Build the graph, with nodes that are named 1, 2 and so on."""
        names = [str(number + 1) for number in range(self.size)]
        edges = sorted(set(self.edges))  # the names are in order, and a shape has no self-loop
        tails = np.array([tail for tail, _ in edges], np.int32)
        heads = np.array([head for _, head in edges], np.int32)
        return Graph(names, tails, heads, names)


def small_digraphs(family: str | None = None, up_to: int | None = None) -> list[Shape]:
    """List every small labelled digraph of the family: fewest nodes first, and then fewest edges."""
    return _shapes(family, up_to or SMALL_UP_TO)


@cache
def _shapes(family: str | None, up_to: int) -> list[Shape]:
    shapes: list[Shape] = []
    for size in range(1, up_to + 1):
        possible_edges = list(permutations(range(size), 2))
        for count in range(len(possible_edges) + 1):
            shapes += (Shape(size, edges) for edges in combinations(possible_edges, count))
    return [shape for shape in shapes if not family or belongs(shape.graph(), family)]


def with_graph(scenario: Scenario, graph: Graph, **keys: Any) -> Scenario:
    """Make a case from a scenario and a graph, and change any further keys."""
    return scenario.model_copy(update={"graph": section_holding(graph), **keys})


def with_seed(case: Scenario, seed: int) -> Scenario:
    return case.model_copy(update={"seed": seed})


def graph_of(case: Scenario) -> Graph:
    """Give the graph that a case holds."""
    attached = attached_graph(case.graph)
    assert attached
    return attached.graph


def for_other_graphs(scenario: Scenario, defaults: Mapping[str, Any]) -> Scenario:
    """Remove from a scenario the values, data and parameters that name its own nodes."""
    parameters = {key: value for key, value in scenario.parameters.items() if defaults.get(key) is not Node}
    values = "random" if scenario.values == "random" else {}
    return scenario.model_copy(update={"values": values, "data": {}, "parameters": parameters})


@dataclass(frozen=True)
class Cases:
    """The sequence of the cases of one check. A case is made from its number, so any worker can make it."""

    own: Scenario | None
    """The case on the scenario's own graph, if there is a scenario."""
    others: Scenario | None
    """The settings for all other graphs, if other graphs can be tried."""
    family: str | None = None
    weighted: bool = False
    """Whether the other graphs get random weights. A search turns this on once a node reads a weight."""

    @property
    def lacks_weights(self) -> bool:
        """Whether some of the cases could have random weights, and have none."""
        return self.others is not None and not self.weighted

    def with_weights(self) -> Self:
        return replace(self, weighted=True)

    @cached_property
    def own_runs(self) -> int:
        """The number of runs on the scenario's own graph. A larger graph gets fewer."""
        if self.own is None:
            return 0
        graph = graph_of(self.own)
        affordable = 100_000 // (len(graph) + len(graph.tails))
        return min(max(affordable, FEWEST_SEEDS), MOST_SEEDS)

    @property
    def _random_graphs(self) -> int:
        return RANDOM_IN_A_FAMILY if self.family else RANDOM_GRAPHS

    def __len__(self) -> int:
        other_runs = len(small_digraphs(self.family)) + self._random_graphs if self.others else 0
        return self.own_runs + other_runs

    def graphs_in(self, runs: int) -> int:
        """Count the different graphs among that many cases, from the first on."""
        return min(runs, self.own_runs, 1) + max(runs - self.own_runs, 0)

    def __getitem__(self, number: int) -> Scenario:
        settings = self.own if number < self.own_runs else self.others
        assert settings
        seed = (settings.seed + number) % 2**64 if settings.seed > 0 else settings.seed + number
        if number < self.own_runs:
            return with_seed(settings, seed)
        graph = self._other_graph(number - self.own_runs, seed)
        if self.weighted:
            graph = _with_random_weights(graph, seed)
        limit = settings.max_rounds
        if limit is not None and self.own:  # the scenario's limit must not cut a larger graph's run short
            limit = max(limit, usual_round_limit(settings.network, len(graph)))
        return with_graph(settings, graph, seed=seed, max_rounds=limit)

    def _other_graph(self, position: int, seed: int) -> Graph:
        """Build a small graph, or past the last of those a random one. The random graphs grow evenly."""
        small = small_digraphs(self.family)
        if position < len(small):
            return small[position].graph()
        sizes = MOST_RANDOM_NODES - FEWEST_RANDOM_NODES + 1
        size = FEWEST_RANDOM_NODES + (position - len(small)) * sizes // self._random_graphs
        rng = random.Random(f"{seed} edges")
        if self.family:
            return Shape(size, random_member(self.family, size, rng)).graph()
        return Recipe("erdos-renyi", size, rng.randint(size, 3 * size)).generate(seed)

    def coverage(self) -> list[str]:
        """Say in words what the cases cover, as the lines of a summary."""
        lines = [f"the scenario's own graph, with {counted(self.own_runs, 'seed')}"] if self.own else []
        if not self.others:
            return [*lines, f"no other graph, since {self._why_no_other_graph()}"]
        kind = WORDS.get(str(self.family), "digraphs")
        small = len(small_digraphs(self.family))
        lines.append(f"all {small:,} {kind} of up to {SMALL_UP_TO} nodes, with one seed each")
        sizes = f"{FEWEST_RANDOM_NODES} to {MOST_RANDOM_NODES} nodes"
        lines.append(f"{self._random_graphs} seeded random {kind} of {sizes}")
        if self.weighted:
            lines.append("random weights from 1 to 9 on those")
        return lines

    def _why_no_other_graph(self) -> str:
        if self.family == "given":
            return "the protocol's family is `given`"
        section = next((key for key in ("faults", "changes") if getattr(self.own, key)), "scheduled steps")
        return f"the scenario's {section} name its nodes"


def _with_random_weights(graph: Graph, seed: int) -> Graph:
    rng = random.Random(f"{seed} weights")
    weights = {edge: float(rng.randint(1, 9)) for edge in graph.edges()}
    return Graph.from_edges(weights, graph.names, weights)


def cases_for(protocol: AnyProtocol, source: Any, overrides: dict[str, Any]) -> tuple[Cases, Plan | None]:
    """Give the cases of a check, and the plan of the scenario's own graph if there is a scenario.

    The `source` is the user's scenario or None, and the `overrides` replace some of its keys.
    """
    name = visible(protocol.name)
    if not can_be_judged(protocol):
        raise InputError(
            f"protocol {name} has no `verify`, so nothing says whether a run is right. "
            f"Add a method such as:\n{_VERIFY_EXAMPLE}"
        )
    declarations = declared(protocol)
    family = declarations.family
    check_with = judge_of(protocol).check_with
    if source is None and check_with:
        source = bundled().get(check_with, check_with)
    if source is None:
        if family == "given":
            raise InputError(
                f"protocol {name} is for one graph, since its family is `given`. "
                "Name that with --scenario FILE."
            )
        blank = Draft({"graph": section_holding(Graph.from_edges([]))}).changed(overrides)
        return Cases(None, scenario_from(blank), family), None
    plan = resolve_anew(source, protocol, overrides)
    unused = {"expect": Expect(), "description": "", **WITHOUT_TEACHING}
    own = with_graph(plan.standalone_scenario(), plan.timeline.graph.first, **unused)
    own = with_attached_protocol(own, None)  # it travels to workers, which find the protocol themselves
    needs_own_graph = own.faults or own.changes or own.schedule or family == "given"
    others = None if needs_own_graph else for_other_graphs(own, declarations.parameters)
    return Cases(own, others, family), plan
