"""This module proposes plainer values, names and weights for a failing case, so that a student can read it.

Each function gives its proposals with the plainest first. The shrinker takes the first that still fails.
"""

import math
import string
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from sccagents.graphs.families import TWO_WAY
from sccagents.graphs.graph import Graph
from sccagents.scenario.models import Scenario
from sccagents.searches.cases import graph_of, with_graph
from sccagents.searches.wide import WideInputs, are_allowed
from sccagents.timeline.events import Link

MOST_NODES_ONE_BY_ONE = 12
"""In a larger graph, the numbers are only replaced all at once."""
_PLAIN_NUMBERS = (1.0, 2.0, 3.0, 0.0, -1.0, -2.0, 0.5, 1.5, -0.5)

Proposals = Callable[[Scenario], Iterator[Scenario]]


def simplifications(case: Scenario, wide: WideInputs) -> list[Proposals]:
    """List the ways to make a case plainer, in the order in which they are to be tried."""
    graph = graph_of(case)
    ways: list[Proposals] = [_plain_weights, partial(_plain_values, wide)]
    if len(graph) <= MOST_NODES_ONE_BY_ONE:
        ways += [partial(_plainer_value, wide, name) for name in graph.names]
        ways += [partial(_plainer_weight, wide, link) for link in graph.edges()]
    if not (
        wide.only_graph or case.data or case.faults or case.changes or case.schedule or case.network.links
    ):
        ways.append(partial(_plain_names, wide))
    return [*ways, partial(_plain_values, wide), partial(_default_nodes, wide)]


def weights_of(graph: Graph) -> dict[Link, float]:
    """Give each weight of a graph that is a number, by its link."""
    return {
        (tail, head): weight for tail, head, weight, *_ in graph.weighed() if isinstance(weight, int | float)
    }


def _with_weights(case: Scenario, weights: Mapping[Link, float]) -> Scenario:
    graph = graph_of(case)
    return with_graph(case, Graph.from_edges(graph.edges(), graph.names, weights, graph.data))


def _values_of(case: Scenario) -> dict[str, float]:
    return dict(case.values) if isinstance(case.values, dict) else {}


def _ranks(numbers: Sequence[float]) -> dict[float, float]:
    """Map numbers to the smallest whole ones that have the same order and the same signs."""
    above = sorted({number for number in numbers if number > 0})
    below = sorted({number for number in numbers if number < 0}, reverse=True)
    ranks = {number: float(rank) for rank, number in enumerate(above, 1)}
    return {0.0: 0.0} | ranks | {number: float(-rank) for rank, number in enumerate(below, 1)}


def _plainer_than(number: float) -> list[float]:
    """List plainer numbers: a few small ones, powers of ten towards the number, and the number rounded."""
    if number in _PLAIN_NUMBERS:
        return list(_PLAIN_NUMBERS[: _PLAIN_NUMBERS.index(number)])
    exponent = math.floor(math.log10(abs(number)))
    step = 1 if exponent > 0 else -1
    exponents = [each for each in range(step, exponent + step, step) if abs(each) < 4 or each % 3 == 0]
    powers = [math.copysign(float(f"1e{each}"), number) for each in exponents]
    plainer = dict.fromkeys(
        [*_PLAIN_NUMBERS, *powers, float(f"{number:.1g}"), float(f"{number:.2g}"), number]
    )
    return list(plainer)[: list(plainer).index(number)]


def _plain_weights(case: Scenario) -> Iterator[Scenario]:
    """Propose no weights at all, and then small whole ones in the same order."""
    weights = weights_of(graph_of(case))
    if weights:
        yield _with_weights(case, {})
        ranks = _ranks(list(weights.values()))
        yield _with_weights(case, {link: ranks[weight] for link, weight in weights.items()})


def _plainer_weight(wide: WideInputs, link: Link, case: Scenario) -> Iterator[Scenario]:
    weights = weights_of(graph_of(case))
    links = [link, link[::-1]] if wide.family in TWO_WAY else [link]
    for weight in _plainer_than(weights[link]) if link in weights else ():
        if weight > 0:
            yield _with_weights(case, weights | dict.fromkeys(links, weight))


def _plain_values(wide: WideInputs, case: Scenario) -> Iterator[Scenario]:
    """Propose the default values, and then small whole ones in the same order."""
    values = _values_of(case)
    if values and not graph_of(case).data:
        yield case.model_copy(update={"values": {}})
    ranks = _ranks(list(values.values()))
    ranked = {name: ranks[value] for name, value in values.items()}
    if ranked != values and are_allowed(ranked.values(), wide.kind):
        yield case.model_copy(update={"values": ranked})


def _plainer_value(wide: WideInputs, name: str, case: Scenario) -> Iterator[Scenario]:
    values = _values_of(case)
    for value in _plainer_than(values[name]) if name in values else ():
        proposed = values | {name: value}
        if are_allowed(proposed.values(), wide.kind):
            yield case.model_copy(update={"values": proposed})


def _plain_names(wide: WideInputs, case: Scenario) -> Iterator[Scenario]:
    """Propose the names 1, 2 and so on, and then a, b and so on. If it can, a chosen node comes first."""
    graph = graph_of(case)
    values = _values_of(case)
    chosen_nodes = [case.parameters[key] for key in wide.node_parameters if key in case.parameters]
    orders = dict.fromkeys([tuple(dict.fromkeys([*chosen_nodes, *graph.names])), tuple(graph.names)])
    numerals = tuple(str(number + 1) for number in range(len(graph)))
    for names, order in product([numerals, tuple(string.ascii_lowercase[: len(graph)])], orders):
        if names == order or len(names) < len(graph):
            return
        new = dict(zip(order, names, strict=True))
        edges = [(new[tail], new[head]) for tail, head in graph.edges()]
        weights = {(new[tail], new[head]): weight for (tail, head), weight in weights_of(graph).items()}
        data = {new[name]: attributes for name, attributes in graph.data.items()}
        chosen = {key: new[case.parameters[key]] for key in wide.node_parameters if key in case.parameters}
        yield with_graph(
            case,
            Graph.from_edges(edges, names, weights, data),
            values={new[name]: values[name] for name in order if name in values} or case.values,
            parameters=case.parameters | chosen,
        )


def _default_nodes(wide: WideInputs, case: Scenario) -> Iterator[Scenario]:
    """Propose that each parameter which names a node has its default."""
    others = {key: value for key, value in case.parameters.items() if key not in wide.node_parameters}
    if others != case.parameters:
        yield case.model_copy(update={"parameters": others})
