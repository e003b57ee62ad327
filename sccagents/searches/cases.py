"""A case is a scenario that holds its graph. This module lists the cases that `check` tries.

The usual cases come first: the scenario's own graph with many seeds, every small graph, and random graphs.
Then come the wide inputs that the judge's `check_inputs` allows, and last its `check_cases`. A new kind of
case belongs at the end, so that a counterexample which an earlier release found stays the same.
"""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, islice, permutations
from typing import Any, Self

import networkx as nx

from sccagents.agents.round_limit import usual_round_limit
from sccagents.errors import InputError, ProtocolError, counted, visible
from sccagents.graphs.families import WORDS, Shape, belongs, random_member, random_weights
from sccagents.graphs.generate import Recipe
from sccagents.graphs.graph import Graph
from sccagents.guards.blame import blaming, places_of
from sccagents.guards.declared import Declared, can_be_judged, declared, is_for_other_judges
from sccagents.guards.judges import judge_of
from sccagents.guards.unattended import unattended
from sccagents.protocols.interface import AnyProtocol, Node
from sccagents.results.settings import Expect
from sccagents.scenario.bundled import bundled
from sccagents.scenario.graph_section import attached_graph, section_holding
from sccagents.scenario.loader import Draft
from sccagents.scenario.models import Scenario, scenario_from, with_attached_protocol
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import scenario_of_exercise
from sccagents.scenario.sources import resolve_anew
from sccagents.scenario.teaching import WITHOUT_TEACHING
from sccagents.searches.wide import LONG_PATH, SMALL_CASES, WideInputs

SMALL_UP_TO = 4
RANDOM_GRAPHS = 500
RANDOM_IN_A_FAMILY = 130
FEWEST_RANDOM_NODES = 5
MOST_RANDOM_NODES = 30
FEWEST_SEEDS = 5
MOST_SEEDS = 200
MOST_JUDGES_CASES = 10_000

_VERIFY_EXAMPLE = """\
    def verify(self, graph, states):  # a networkx DiGraph, and each node's final state by name
        return all(states[head].y >= states[tail].y for tail, head in graph.edges)"""
_LEFT_OUT_WITHOUT_WIDE_INPUTS = (
    "negative, zero, fractional, very large and equal values, other names and weights, and long paths. "
    'To try them, give {} `check_inputs = "any"`'
)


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
    """Whether the usual graphs get random weights. A search turns this on once a node reads a weight."""
    wide: WideInputs | None = None
    from_judge: Sequence[Scenario] = ()
    """The cases that the judge's `check_cases` gave."""
    of_exercise: Sequence[Scenario] = ()
    """The cases on an exercise's own graph, if other graphs are tried before it."""
    has_usual: bool = True
    """The exhaustive search has cases of its own in the place of the usual ones."""
    warnings: Sequence[str] = ()

    def lacks_weights(self, number: int) -> bool:
        """Say whether a case is a usual one, while some of those could have random weights and have none."""
        return number < self.usual_runs and self.others is not None and not self.weighted

    def with_weights(self) -> Self:
        return replace(self, weighted=True)

    @cached_property
    def own_runs(self) -> int:
        """The number of runs on the scenario's own graph."""
        return _affordable_runs(graph_of(self.own)) if self.own else 0

    @property
    def _random_graphs(self) -> int:
        return RANDOM_IN_A_FAMILY if self.family else RANDOM_GRAPHS

    @cached_property
    def usual_runs(self) -> int:
        other_runs = len(small_digraphs(self.family)) + self._random_graphs if self.others else 0
        return self.own_runs + other_runs if self.has_usual else 0

    @cached_property
    def wide_numbers(self) -> range:
        """The numbers of the cases that have wide inputs."""
        return range(self.usual_runs, self.usual_runs + len(self.wide or ()))

    def __len__(self) -> int:
        return self.wide_numbers.stop + len(self.from_judge) + len(self.of_exercise)

    def graphs_in(self, runs: int) -> int:
        """Count the graphs among that many cases, from the first on. The scenario's own counts once."""
        on_own_graph = min(runs, self.own_runs if self.others else self.wide_numbers.stop)
        return min(on_own_graph, 1) + runs - on_own_graph

    def __getitem__(self, number: int) -> Scenario:
        if number >= self.wide_numbers.stop:
            position = number - self.wide_numbers.stop
            is_judges = position < len(self.from_judge)
            return (
                self.from_judge[position] if is_judges else self.of_exercise[position - len(self.from_judge)]
            )
        settings = self.own if number < self.own_runs else self.others or self.own or self.from_judge[0]
        assert settings
        seed = (settings.seed + number) % 2**64 if settings.seed > 0 else settings.seed + number
        if number < self.own_runs:
            return with_seed(settings, seed)
        keys: dict[str, Any] = {}
        if number in self.wide_numbers:
            assert self.wide is not None
            graph, keys["values"], chosen_nodes = self.wide.draw(number - self.usual_runs, seed)
            keys["parameters"] = settings.parameters | chosen_nodes
        else:
            graph = self._other_graph(number - self.own_runs, seed)
            graph = self._with_random_weights(graph, seed) if self.weighted else graph
        limit = settings.max_rounds
        if (
            limit is not None and (self.own or self.of_exercise) and self.others
        ):  # it must not cut a larger graph's run short
            limit = max(limit, usual_round_limit(settings.network, len(graph)))
        return with_graph(settings, graph, seed=seed, max_rounds=limit, **keys)

    def _other_graph(self, position: int, seed: int) -> Graph:
        """Build a small graph, or past the last of those a random one. The random graphs grow evenly."""
        small = small_digraphs(self.family)
        if position < len(small):
            return small[position].graph()
        sizes = MOST_RANDOM_NODES - FEWEST_RANDOM_NODES + 1
        size = FEWEST_RANDOM_NODES + (position - len(small)) * sizes // self._random_graphs
        rng = random.Random(f"{seed} edges")
        if self.family:
            return random_member(self.family, size, rng).graph()
        return Recipe("erdos-renyi", size, rng.randint(size, 3 * size)).generate(seed)

    def _with_random_weights(self, graph: Graph, seed: int) -> Graph:
        rng = random.Random(f"{seed} weights")
        weights = random_weights(graph.edges(), self.family, lambda: float(rng.randint(1, 9)))
        return Graph.from_edges(weights, graph.names, weights)

    def coverage(self) -> list[str]:
        """Say in words what the cases cover, as the lines of a summary."""
        lines = []
        if self.own:
            seeds = counted(self.own_runs, "seed")
            lines.append(f"the scenario's own graph, values, names and weights, with {seeds}")
        if self.others and self.has_usual:
            kind = WORDS.get(str(self.family), "digraphs")
            small = len(small_digraphs(self.family))
            sizes = f"{FEWEST_RANDOM_NODES} to {MOST_RANDOM_NODES} nodes"
            values = "random values above 0" if self.others.values == "random" else "the same values"
            weights = "random weights from 1 to 9" if self.weighted else "no weights"
            lines.append(f"all {small:,} {kind} of up to {SMALL_UP_TO} nodes, with one seed each")
            lines.append(f"{self._random_graphs} seeded random {kind} of {sizes}")
            lines.append(f"on those, the names 1, 2 and so on, {values}, and {weights}")
        if self.wide:
            lines += self.wide.coverage()
        if self.from_judge:
            largest = counted(max(len(graph_of(case)) for case in self.from_judge), "node")
            cases = counted(len(self.from_judge), "case")
            lines.append(f"{cases} of up to {largest} from `check_cases`, with their own values and weights")
        if self.of_exercise:
            lines.append(
                f"the exercise's own graph and values, with {counted(len(self.of_exercise), 'seed')}"
            )
        if not self.others:
            lines.append(f"no other graph, since {self._why_no_other_graph()}")
        return lines

    def left_out(self, judge: AnyProtocol) -> list[str]:
        """Say in words which inputs the cases leave out, as the lines of a summary."""
        if self.wide or not (self.own or self.others):
            return []
        if self.own and self.own.changes:
            return ["other values and weights, since the scenario's changes depend on its own"]
        return [_LEFT_OUT_WITHOUT_WIDE_INPUTS.format(visible(judge.name))]

    def _why_no_other_graph(self) -> str:
        if self.family == "given":
            return "the protocol's family is `given`"
        assert self.own
        rest = "scheduled steps" if self.own.schedule else "settings for single links"
        section = next((key for key in ("faults", "changes") if getattr(self.own, key)), rest)
        return f"the scenario's {section} name its nodes"


def _affordable_runs(graph: Graph) -> int:
    """Give the number of runs for a scenario's own graph. A larger graph gets fewer."""
    return min(max(100_000 // (len(graph) + len(graph.tails)), FEWEST_SEEDS), MOST_SEEDS)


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
    judge = judge_of(protocol)
    of_exercise = scenario_of_exercise(judge) if source is None else None
    if source is None and (of_exercise or judge.check_with):
        source = of_exercise or bundled().get(str(judge.check_with), judge.check_with)
    plan = None if source is None else resolve_anew(source, protocol, overrides)
    own = _as_case(plan) if plan else None
    if own:
        settings = for_other_graphs(own, declarations.parameters)
    else:
        settings = scenario_from(Draft({"graph": section_holding(Graph.from_edges([]))}).changed(overrides))

    warnings: list[str] = []
    even = settings.network.on_graph((), ())
    without_events = settings.model_copy(
        update={"faults": [], "changes": [], "schedule": [], "network": even}
    )
    from_judge = []
    for given in _ask_for_cases(judge, warnings):
        if isinstance(given, Scenario):
            from_judge.append(_as_case(resolve_anew(given, protocol, _left_open(given, overrides))))
        else:
            limit = overrides.get("max_rounds")
            chosen = {key: given.graph[key] for key in declarations.parameters if key in given.graph}
            on_graph = with_graph(
                without_events,
                Graph.from_networkx(given),
                values={},
                max_rounds=limit,
                parameters=settings.parameters | chosen,
            )
            from_judge.append(_as_case(resolve_anew(on_graph, protocol, {})))
    if family == "given" and not (own or from_judge):
        raise InputError(
            f"protocol {name} is for one graph, since its family is `given`. "
            "Name that with --scenario FILE, or yield it from `check_cases`."
            + "".join(f" {each}" for each in warnings)
        )
    others = None if family == "given" or _has_events(settings) or settings.network.links else settings
    wide = wide_inputs(protocol, declarations, own or (None if others else from_judge[0]), others)
    cases = Cases(own, others, family, wide=wide, from_judge=from_judge, warnings=warnings)
    if of_exercise and own and others:  # a student is best served by the smallest graph that fails
        seeds = FEWEST_SEEDS if own.network.is_nondeterministic else 1
        on_own_graph = [with_seed(own, (own.seed + number) % 2**64) for number in range(seeds)]
        unnamed = others.model_copy(update={"name": ""})
        cases = replace(cases, own=None, others=unnamed, of_exercise=on_own_graph)
    return cases, plan


def _left_open(case: Scenario, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Give the overrides of the keys that a judge's case does not set. Its own may fit only that case."""
    taken = {
        *case.model_fields_set,
        *(f"network.{key}" for key in case.network.model_fields_set),
        *(f"parameters.{name}" for name in case.parameters),
    }
    return {key: value for key, value in overrides.items() if key not in taken}


def _has_events(scenario: Scenario) -> bool:
    return bool(scenario.faults or scenario.changes or scenario.schedule)


def _as_case(plan: Plan) -> Scenario:
    """Give a plan's scenario as a case. It travels to workers, which find the protocol themselves."""
    unused = {"expect": Expect(), "description": "", **WITHOUT_TEACHING}
    case = with_graph(plan.standalone_scenario(), plan.timeline.graph.first, **unused)
    return with_attached_protocol(case, None)


def wide_inputs(
    protocol: AnyProtocol, declarations: Declared, own: Scenario | None, others: Scenario | None
) -> WideInputs | None:
    """Give the wide inputs on other graphs if those can be tried, and otherwise on the scenario's own."""
    kind = declarations.check_inputs
    if kind is None:
        return None
    node_parameters = [key for key, default in declarations.parameters.items() if default is Node]
    if others:
        # The time that averaging takes on a path grows with its length squared.
        most_nodes = min(MOST_RANDOM_NODES if declarations.tolerance else LONG_PATH, protocol.max_nodes)
        return WideInputs(kind, declarations.family, node_parameters, most_nodes=most_nodes)
    if own is None or own.changes:
        return None
    free = [] if _has_events(own) else [key for key in node_parameters if key not in own.parameters]
    graph = graph_of(own)
    runs = min(_affordable_runs(graph), SMALL_CASES // 2)
    return WideInputs(kind, declarations.family, free, only_graph=graph, small_cases=runs)


def _ask_for_cases(judge: AnyProtocol, warnings: list[str]) -> list["nx.Graph[Any] | Scenario"]:
    """Call `check_cases`. It may be an author's own helper of that name, which only gets a warning."""
    if is_for_other_judges(judge, "check_cases"):
        return []
    ignored = (
        "`check_cases` is ignored. Write `def check_cases(self)`, and yield networkx graphs or Scenarios."
    )
    given: list[Any] = [None]
    try:
        with unattended(type(judge)), blaming(type(judge), "in `check_cases`"):
            # The judge may edit one graph, and yield it again.
            given = [
                each.copy() if isinstance(each, nx.Graph) else each
                for each in islice(judge.check_cases(), MOST_JUDGES_CASES + 1)
            ]
    except ProtocolError as error:
        has_begun = error.__cause__ and places_of(error.__cause__, type(judge))
        if has_begun:
            raise
    if not all(isinstance(each, nx.Graph | Scenario) for each in given):
        warnings.append(ignored)
        return []
    if len(given) > MOST_JUDGES_CASES:
        raise InputError(f"`check_cases` gives over {MOST_JUDGES_CASES:,} cases. Have it yield fewer.")
    return given
