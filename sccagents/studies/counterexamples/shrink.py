"""Makes a failing case smaller, until it passes without any one of its nodes, edges or faults."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sccagents.graphs.graph import Graph
from sccagents.scenario.models import Fault
from sccagents.studies.counterexamples.cases import Case

OTHER_SEEDS = 30
Part = tuple[str, Any]


def shrink(case: Case, fails: Callable[[Case], bool], chancy: bool) -> Case:
    """`chancy`: the network is random, so a smaller case draws other fates, and may need another seed."""
    seeds = range(OTHER_SEEDS if chancy else 1)

    def failing(smaller: Case) -> Case | None:
        tries = dict.fromkeys([smaller.settings.seed, *seeds])
        return next(filter(fails, map(smaller.with_seed, tries)), None)

    case = _with_single_cuts(case)
    if fails(plainer := case.with_seed(0)):
        case = plainer
    while True:
        before = case
        for kind in ("fault", "node", "edge"):
            for size in _halvings(len(_parts(case, kind))):
                start = 0
                while chunk := _parts(case, kind)[start : start + size]:
                    smaller = _without(case, {(kind, part) for part in chunk})
                    if len(smaller.graph) and (found := failing(smaller)):
                        case = found
                    else:
                        start += size
        if case is before:
            return case


def _halvings(count: int) -> Iterator[int]:
    while count > 1:
        count = (count + 1) // 2
        yield count
    yield 1


def _parts(case: Case, kind: str) -> Sequence[Any]:
    if kind == "fault":
        return range(len(case.settings.faults))
    return case.graph.names if kind == "node" else list(case.graph.edges())


def _with_single_cuts(case: Case) -> Case:
    """`cut: a <-> b` is two faults, of which one may be enough."""
    faults: list[Fault] = []
    for fault in case.settings.faults:
        faults += [fault.model_copy(update={"cut": [link]}) for link in fault.cut] if fault.cut else [fault]
    return Case(case.settings.model_copy(update={"faults": faults}), case.graph)


def _without(case: Case, gone: set[Part]) -> Case:
    settings = case.settings
    nodes = {name for name in case.graph.names if ("node", name) not in gone}
    edges = {edge for edge in case.graph.edges() if ("edge", edge) not in gone and nodes.issuperset(edge)}
    faults = [
        fault
        for number, fault in enumerate(settings.faults)
        if ("fault", number) not in gone
        and (edges.issuperset(fault.cut) if fault.cut else fault.crash in nodes)
    ]
    values = settings.values
    if isinstance(values, dict):
        values = {name: value for name, value in values.items() if name in nodes}
    return Case(
        settings.model_copy(update={"faults": faults, "values": values}), Graph.from_edges(edges, nodes)
    )
