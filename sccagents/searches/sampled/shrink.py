"""Makes a failing case smaller, until it loses its failure without any one of its parts."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sccagents.errors import InputError
from sccagents.graphs.families import belongs
from sccagents.graphs.graph import Graph
from sccagents.scenario.models import Scenario
from sccagents.searches.sampled.cases import graph_of, with_graph, with_seed
from sccagents.searches.sampled.trial import Trial
from sccagents.timeline.entries import Entry
from sccagents.timeline.network_settings import NetworkSettings

OTHER_SEEDS = 30
Part = tuple[str, Any]


def shrink(case: Scenario, attempt: Callable[[Scenario], Trial], family: str | None) -> Scenario:
    """It stays inside the family, and keeps the kind of failure. One that needs a bad network still does."""
    network, kinds = case.network, attempt(case).kinds
    # On a random network a smaller case draws other fates, and may need another seed.
    chancy = network.loss or network.duplicate or network.delay[1] or network.synchronizer == "none"
    seeds = range(OTHER_SEEDS if chancy else 1)

    def fails(other: Scenario) -> bool:
        return bool(attempt(other).kinds & kinds)

    def fails_anyway(other: Scenario) -> bool:
        perfect = {"network": NetworkSettings(), "faults": [], "schedule": []}
        return bool(attempt(other.model_copy(update=perfect)).failure)

    needs_bad_luck = bool(chancy or case.faults) and not fails_anyway(case)
    family = family if belongs(graph_of(case), family) else None

    def failing(smaller: Scenario) -> Scenario | None:
        try:
            if not belongs(graph_of(smaller), family) or (needs_bad_luck and fails_anyway(smaller)):
                return None
            tries = (with_seed(smaller, seed) for seed in dict.fromkeys([smaller.seed, *seeds]))
            return next(filter(fails, tries), None)
        except InputError:  # what is left makes no sense without what went
            return None

    case = case.model_copy(update={"faults": _singly(case.faults), "changes": _singly(case.changes)})
    if fails(plainer := with_seed(case, 0)):
        case = plainer
    while kinds:
        before = case
        for kind in ("faults", "changes", *(() if family == "given" else ("node", "edge"))):
            for size in _halvings(len(_parts(case, kind))):
                start = 0
                while chunk := _parts(case, kind)[start : start + size]:
                    smaller = _without(case, {(kind, part) for part in chunk}, family)
                    if len(graph_of(smaller)) and (found := failing(smaller)):
                        case = found
                    else:
                        start += size
        if case is before:
            break
    return case


def _halvings(count: int) -> Iterator[int]:
    while count > 1:
        count = (count + 1) // 2
        yield count
    yield 1


def _parts(case: Scenario, kind: str) -> Sequence[Any]:
    if kind in ("faults", "changes"):
        return range(len(getattr(case, kind)))
    return graph_of(case).names if kind == "node" else list(graph_of(case).edges())


def _singly(entries: Sequence[Entry]) -> list[Entry]:
    """`cut: a <-> b` is two faults, of which one may be enough."""
    return [part for entry in entries for part in entry.split()]


def _without(case: Scenario, gone: set[Part], family: str | None) -> Scenario:
    graph = graph_of(case)
    lost_nodes = {name for kind, name in gone if kind == "node"}
    lost_edges = {edge for kind, edge in gone if kind == "edge"}
    if family in ("undirected", "tree"):
        lost_edges |= {edge[::-1] for edge in lost_edges}
    edges = set(graph.edges()) - lost_edges
    weights = {edge[:2]: edge[2] for edge in graph.weighed() if isinstance(edge[2], float)}

    def rest(edges: set[tuple[str, str]]) -> Graph:
        kept = [edge for edge in edges if lost_nodes.isdisjoint(edge)]
        held = {edge: weights[edge] for edge in kept if edge in weights}
        return Graph.from_edges(kept, set(graph.names) - lost_nodes, held, graph.data)

    if len(smaller := rest(edges)) and not belongs(smaller, family):
        for name in lost_nodes:  # the paths through it are kept, as a ring needs
            tails, heads = (
                [edge[0] for edge in edges if edge[1] == name],
                [edge[1] for edge in edges if edge[0] == name],
            )
            edges |= {(tail, head) for tail in tails for head in heads if tail != head}
        smaller = rest(edges)
    keys: dict[str, Any] = {
        section: [
            each
            for number, each in enumerate(getattr(case, section))
            if (section, number) not in gone
            and lost_nodes.isdisjoint(each.nodes)
            and lost_edges.isdisjoint(each.links)
        ]
        for section in ("faults", "changes")
    }
    for section in ("values", "data"):
        if isinstance(given := getattr(case, section), dict):
            keys[section] = {name: held for name, held in given.items() if name not in lost_nodes}
    return with_graph(case, smaller, **keys)
