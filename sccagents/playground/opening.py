"""A source as the playground edits it: plain data that needs no other file, and a sheet to draw it on."""

from sccagents.playground.editing import Data
from sccagents.playground.limits import check_size
from sccagents.playground.protocols import Protocols
from sccagents.playground.sheet import Sheet
from sccagents.results.cells import plain
from sccagents.results.saved import inline_graph
from sccagents.scenario.registry import name_of
from sccagents.scenario.sources import resolve_anew
from sccagents.scenario.writer import scenario_data, standalone


def opened(source: str, choice: str | None, protocols: Protocols) -> tuple[Data, Sheet]:
    """`choice` is a name that `protocols` has admitted, or None for the source's own protocol."""
    plan = resolve_anew(source, protocols[choice] if choice else None, {})
    check_size(len(plan.graph), len(plan.graph.tails), source)
    first, scenario = plan.evolution.first, plan.scenario
    data = scenario_data(standalone(plan))
    data.pop("expect", None)  # it is of the run untouched
    return data | {
        "graph": {"edges": inline_graph(first)["edges"], "nodes": list(first.names)},
        "protocol": choice or protocols.admit(str(name_of(plan.protocol))),
        "parameters": {name: plain(plan.parameters[name]) for name in scenario.parameters},
        "values": dict(plan.values),
        "network": scenario.network.model_dump(mode="json"),
        "seed": scenario.seed,
    }, Sheet.of(plan.graph)
