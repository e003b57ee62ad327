"""This module makes a failing case smaller, until the failure needs every part that is left."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from sccagents.errors import InputError
from sccagents.graphs.families import belongs
from sccagents.graphs.graph import Graph
from sccagents.scenario.models import Scenario
from sccagents.searches.cases import graph_of, with_graph, with_seed
from sccagents.searches.sampled.simplify import simplifications, weights_of
from sccagents.searches.trial import Failure, Trial
from sccagents.searches.wide import WideInputs
from sccagents.timeline.entries import Entry
from sccagents.timeline.events import Link
from sccagents.timeline.network_settings import NetworkSettings

OTHER_SEEDS = 30
PartKind = Literal["faults", "changes", "nodes", "edges"]


class _Removal(NamedTuple):
    """A removal names some parts of one kind: nodes, edges, or the positions of faults or changes."""

    kind: PartKind
    parts: Sequence[Any]

    def of_kind(self, kind: str) -> set[Any]:
        return set(self.parts) if kind == self.kind else set()


def shrink(
    case: Scenario,
    run: Callable[[Scenario], Trial],
    family: str | None,
    wide: WideInputs | None = None,
    most_work: float = math.inf,
) -> Scenario:
    """Give a smaller case that fails in the same way, and that stays inside the family of graphs.

    If the failure needs a bad network or a fault, then so does the failure of the smaller case. With `wide`,
    the values, names and weights are made plainer too, as far as those inputs allow. No more parts are
    removed once the runs have taken `most_work` steps and messages.
    """
    shrinker = _Shrinker(case, run, family, most_work)
    smallest = shrinker.smallest(case)
    if wide:
        smallest = shrinker.plainest(shrinker.smallest(shrinker.plainest(smallest, wide)), wide)
    return smallest


class _Shrinker:
    """The shrinker removes parts of a case, many at a time and then fewer, while the case still fails."""

    def __init__(
        self, case: Scenario, run: Callable[[Scenario], Trial], family: str | None, most_work: float
    ) -> None:
        self._run = run
        self._work_left = most_work
        self._symptoms = self._symptoms_of(case)
        network = case.network
        nondeterministic = not (network.is_perfect and network.timing.is_synchronized)
        # On such a network the messages of a smaller case meet other fates, so it may need another seed.
        self._seeds = range(OTHER_SEEDS if nondeterministic else 1)
        self._needs_bad_network = bool(nondeterministic or case.faults) and not self._fails_if_perfect(case)
        self._family = family if belongs(graph_of(case), family) else None

    def smallest(self, case: Scenario) -> Scenario:
        """Remove parts of every kind in turn, until a whole pass removes nothing."""
        case = case.model_copy(update={"faults": _split(case.faults), "changes": _split(case.changes)})
        with_default_seed = with_seed(case, 0)
        if self._fails_alike(with_default_seed):
            case = with_default_seed
        kinds: list[PartKind] = ["faults", "changes"]
        if self._family != "given":
            kinds += ["nodes", "edges"]
        while self._symptoms:
            before = case
            for kind in kinds:
                for size in _halvings(len(_parts(case, kind))):
                    case = self._remove_chunks(case, kind, size)
            if case is before:
                break
        return case

    def plainest(self, case: Scenario, wide: WideInputs) -> Scenario:
        """Try each way to make the values, names and weights plainer."""
        for proposals in simplifications(case, wide) if self._symptoms else ():
            case = next(filter(None, map(self._still_failing, proposals(case))), case)
        return case

    def _remove_chunks(self, case: Scenario, kind: PartKind, size: int) -> Scenario:
        """Go through the parts of one kind in chunks, and remove each chunk that the failure can spare."""
        start = 0
        while True:
            chunk = _parts(case, kind)[start : start + size]
            if not chunk or self._work_left < 0:
                return case
            smaller = self._still_failing(_without(case, _Removal(kind, chunk), self._family))
            if smaller:
                case = smaller
            else:
                start += size

    def _still_failing(self, candidate: Scenario) -> Scenario | None:
        """Give the candidate with a seed under which it fails as the original did, or else None."""
        graph = graph_of(candidate)
        try:
            if not len(graph) or not belongs(graph, self._family):
                return None
            if self._needs_bad_network and self._fails_if_perfect(candidate):
                return None
            for seed in dict.fromkeys([candidate.seed, *self._seeds]):
                reseeded = with_seed(candidate, seed)
                if self._fails_alike(reseeded):
                    return reseeded
        except InputError:  # what is left of the case makes no sense without the removed parts
            pass
        return None

    def _failure_of(self, case: Scenario) -> Failure | None:
        trial = self._run(case)
        self._work_left -= trial.work
        return trial.failure

    def _symptoms_of(self, case: Scenario) -> frozenset[object]:
        failure = self._failure_of(case)
        return failure.symptoms if failure else frozenset()

    def _fails_alike(self, case: Scenario) -> bool:
        return bool(self._symptoms_of(case) & self._symptoms)

    def _fails_if_perfect(self, case: Scenario) -> bool:
        """Say whether the case fails even on a perfect network with no faults."""
        perfect = case.model_copy(update={"network": NetworkSettings(), "faults": [], "schedule": []})
        return self._failure_of(perfect) is not None


def _halvings(count: int) -> Iterator[int]:
    """Give the sizes of the chunks for that many parts: a half, a quarter, and so on down to 1."""
    while count > 1:
        count = (count + 1) // 2
        yield count
    yield 1


def _parts(case: Scenario, kind: PartKind) -> Sequence[Any]:
    """List the parts of one kind. A fault or a change is given by its position."""
    if kind == "nodes":
        return graph_of(case).names
    if kind == "edges":
        return list(graph_of(case).edges())
    return range(len(getattr(case, kind)))


def _split(entries: Sequence[Entry]) -> list[Entry]:
    """Split entries into single ones. For example, `cut: a <-> b` is two faults, and one may be enough."""
    return [part for entry in entries for part in entry.split()]


def _without(case: Scenario, removal: _Removal, family: str | None) -> Scenario:
    """Remove some parts from a case, together with everything that names them."""
    nodes = removal.of_kind("nodes")
    edges = removal.of_kind("edges")
    if family in ("undirected", "tree"):
        edges |= {(head, tail) for tail, head in edges}
    keys: dict[str, Any] = {}
    for section in ("faults", "changes"):
        positions = removal.of_kind(section)
        keys[section] = [
            entry
            for position, entry in enumerate(getattr(case, section))
            if position not in positions and nodes.isdisjoint(entry.nodes) and edges.isdisjoint(entry.links)
        ]
    for section in ("values", "data"):
        by_node = getattr(case, section)
        if isinstance(by_node, dict):
            keys[section] = {name: value for name, value in by_node.items() if name not in nodes}
    graph = _graph_without(graph_of(case), nodes, edges, family)
    keys["network"] = case.network.on_graph(graph.edges(), keys["changes"])
    return with_graph(case, graph, **keys)


def _graph_without(graph: Graph, nodes: set[str], edges: set[Link], family: str | None) -> Graph:
    """Remove nodes and edges. If the graph leaves its family, as a ring would, bridge the removed nodes."""
    remaining = set(graph.edges()) - edges
    smaller = _subgraph(graph, remaining, nodes)
    if not len(smaller) or belongs(smaller, family):
        return smaller
    for node in nodes:
        tails = [tail for tail, head in remaining if head == node]
        heads = [head for tail, head in remaining if tail == node]
        remaining |= {(tail, head) for tail in tails for head in heads if tail != head}
    return _subgraph(graph, remaining, nodes)


def _subgraph(graph: Graph, edges: set[Link], removed_nodes: set[str]) -> Graph:
    """Build a graph from those edges that avoid the removed nodes, with the weights and data of `graph`."""
    weights = weights_of(graph)
    kept = [edge for edge in edges if removed_nodes.isdisjoint(edge)]
    kept_weights = {edge: weights[edge] for edge in kept if edge in weights}
    return Graph.from_edges(kept, set(graph.names) - removed_nodes, kept_weights, graph.data)
