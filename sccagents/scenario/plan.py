"""A scenario, checked against its graph and its protocol: all that an engine needs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx

from sccagents.errors import InputError, quoted
from sccagents.graphs.decoding import load_bytes
from sccagents.graphs.evolution import Evolution, Senseless
from sccagents.graphs.families import WORDS, belongs
from sccagents.graphs.graph import Graph
from sccagents.graphs.options import Reading
from sccagents.guards.declared import Declared, declared
from sccagents.protocols import is_built_in
from sccagents.protocols.algorithm1 import Paper
from sccagents.protocols.interface import AnyProtocol, Node
from sccagents.results.cells import plain
from sccagents.scenario.conditions import Conditions, Cut, Drop, Outage, Step
from sccagents.scenario.inputs import Inputs, named_file, node_inputs, parameter_values, position_of
from sccagents.scenario.models import Scenario
from sccagents.scenario.registry import ProtocolChoice, find_protocol


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    protocol: AnyProtocol
    declared: Declared
    evolution: Evolution
    conditions: Conditions
    inputs: Inputs
    parameters: Mapping[str, Any]
    reading: Reading | None = None
    """How the graph's file was read, if it came from one."""

    @property
    def graph(self) -> Graph:
        """Every node and link that is ever there."""
        return self.evolution.whole

    @property
    def files(self) -> list[Path]:
        """Those that the scenario names."""
        scenario = self.scenario
        named = [scenario.graph.file, scenario.values]
        return [scenario._origin.beside(file) for file in named if isinstance(file, str)]

    @cached_property
    def values(self) -> dict[str, float]:
        """At the start. A node that joins counts on from the last of the others."""
        joiners = (edit.node for _, edit in self.evolution.history() if edit.kind == "join")
        names = dict.fromkeys([*self.evolution.first.names, *joiners])
        return {name: float(position) for position, name in enumerate(names, 1)} | dict(self.inputs.values)

    def data(self, name: str) -> dict[str, Any]:
        """A node's attributes: the graph's, and over them the scenario's."""
        return {**self.evolution.first.data.get(name, {}), **self.inputs.data.get(name, {})}

    def weight(self, tail: str, head: str) -> float:
        graph = self.graph
        return graph.weights.get((graph.index[tail], graph.index[head]), 1.0)

    def networkx(self, moment: float = math.inf) -> nx.DiGraph[str]:
        """The graph of that moment, as a protocol's own judges get it."""
        graph = self.evolution.last if moment == math.inf else self.evolution.at(moment)
        try:
            view = graph.to_networkx(attributes=True)
        except InputError:  # a weight is no number, which matters only to a node that asks for one
            view = graph.to_networkx()
        view.graph.update(self.parameters)
        changed = {
            edit.node: edit.value for _, edit in self.evolution.history(moment) if edit.kind == "value"
        }
        for name, attributes in view.nodes(data=True):
            value = changed.get(name)
            attributes.update(self.data(name), value=self.values[name] if value is None else value)
        return view

    @cached_property
    def warnings(self) -> list[str]:
        family = self.declared.family
        if belongs(self.evolution.last, family):
            return list(self.declared.warnings)
        outside = f"{self.protocol.name} is for {WORDS[str(family)]}, and this graph is outside that family."
        return [*self.declared.warnings, outside]

    def scenario_json(self) -> dict[str, Any]:
        """The scenario without its graph or other files, and with the defaults that a later reader needs."""
        scenario = self.scenario
        given = scenario.model_dump(mode="json", exclude_unset=True, exclude={"graph", "data", "parameters"})
        if isinstance(scenario.values, str) and scenario.values != "random":
            given["values"] = dict(self.inputs.values)
        if self.inputs.data:
            given["data"] = plain(self.inputs.data)
        if self.parameters:
            given["parameters"] = plain(self.parameters)
        name, network = (
            self.protocol.name if is_built_in(self.protocol) else None,
            scenario.network.model_dump(mode="json"),
        )
        return given | {"protocol": name, "seed": scenario.seed, "network": network}


def make_plan(
    scenario: Scenario,
    protocol: ProtocolChoice | None = None,
    engine: str = "auto",
    inputs: Inputs | None = None,
) -> Plan:
    """`inputs` spares a second reading of a file of values."""
    chosen = find_protocol(scenario._protocol_choice() if protocol is None else protocol)
    synchronizer = scenario.network.synchronizer
    if synchronizer != "barrier" and (needs := non_local_parts(chosen)):
        instead = "local" if synchronizer == "neighbours" else "gossip"
        raise scenario._error(
            f"{chosen.name} needs the {' and the '.join(needs)}, which only the barrier provides. "
            f"With `synchronizer: {synchronizer}` use protocol {instead}.",
            "network",
            "synchronizer",
        )
    if scenario.graph.n and engine != "cluster" and (engine == "agents" or type(chosen) is not Paper):
        check_size(scenario.graph.n, chosen)  # before the graph is built
    graph, reading = _first_graph(scenario)
    try:
        evolution = Evolution(graph, [change.model_dump() for change in scenario.changes])
    except Senseless as error:
        raise scenario._error(str(error), "changes", error.position) from None
    inputs = inputs or node_inputs(scenario, evolution)
    for position, members in enumerate(scenario.expect.sccs or ()):
        for name in members:
            position_of(scenario, evolution.whole, name, "expect", "sccs", position)
    parameters = parameter_values(scenario, declared(chosen).parameters, str(chosen.name), graph)
    said = declared(chosen, parameters)
    named = {key: parameters[key] for key, default in said.parameters.items() if default is Node}
    _check_named_nodes_stay(scenario, evolution, named, str(chosen.name))
    return Plan(
        scenario, chosen, said, evolution, _conditions(scenario, evolution), inputs, parameters, reading
    )


def _check_named_nodes_stay(
    scenario: Scenario, evolution: Evolution, named: Mapping[str, str], owner: str
) -> None:
    """`named` are the parameters that name a node, such as a source."""
    for position, change in enumerate(scenario.changes):
        for key, name in named.items():
            if change.leave == name and name not in evolution.last.index:
                raise scenario._error(
                    f"node {quoted(name)} is the `{key}` of {owner}, so without it there is no "
                    f"right answer. Crash it instead, or choose another `{key}`.",
                    "changes",
                    position,
                )


def _first_graph(scenario: Scenario) -> tuple[Graph, Reading | None]:
    section = scenario.graph
    if held := section._held.value:
        return held
    if section.file:
        from sccagents.graphs.read import read_bytes

        path, shown = named_file(scenario, section.file, "graph", "file")
        reading = read_bytes(load_bytes(path), shown, section.read_options())
        return reading.graph, reading
    return section.recipe().generate(scenario.seed) if section.generate else section.inline(), None


def check_size(nodes: int, protocol: AnyProtocol, hosts: int = 1) -> None:
    if nodes > (limit := protocol.max_nodes * hosts):
        advice = (
            "Use a smaller graph, more workers with --scheduler, or --protocol paper --engine batch."
            if is_built_in(protocol)
            else f"If its states fit in memory, raise the limit in its class: max_nodes = {nodes:_}"
        )
        raise InputError(
            f"{nodes:,} nodes are past the limit of {limit:,} for {protocol.name} on the agents engine. "
            + advice
        )


def non_local_parts(protocol: AnyProtocol) -> list[Any]:
    parts = {"board": protocol.board_field, "global stop": protocol.stop_field}
    return [part for part, field in parts.items() if field]


def _absences(evolution: Evolution) -> Iterator[Outage]:
    gone: dict[str, int] = {}
    for at, (kind, name, *_) in evolution.history():
        if kind == "leave":
            gone[name] = at
        elif kind == "join":
            yield Outage(evolution.whole.index[name], gone.pop(name, -1), at)
    yield from (Outage(evolution.whole.index[name], at) for name, at in gone.items())


def _conditions(scenario: Scenario, evolution: Evolution) -> Conditions:
    network, graph, absences = scenario.network, evolution.whole, tuple(_absences(evolution))
    returns = [(("faults", at), fault.crash and fault.until) for at, fault in enumerate(scenario.faults)]
    returns += [
        (("changes", at), (change.join and change.at) or (change.leave and change.until))
        for at, change in enumerate(scenario.changes)
    ]
    for path, moment in returns if network.synchronizer == "neighbours" else ():
        if moment:
            verb = "restart" if path[0] == "faults" else "join"
            raise scenario._error(
                f"a node cannot {verb} under `neighbours`, since it would not know which round it is. "
                f"Remove {'`until`' if verb == 'restart' else 'this'}, "
                "or use the synchronizer barrier or none.",
                *path,
                "until",
            )
    crashes: list[Outage] = []
    cuts: list[Cut] = []
    drops: list[Drop] = []
    for position, fault in enumerate(scenario.faults):
        path, until = ("faults", position), fault.until or math.inf
        if fault.crash is not None:
            node, name = position_of(scenario, graph, fault.crash, *path, "crash"), quoted(fault.crash)
            if any(other.node == node and other.at <= until and fault.at <= other.until for other in crashes):
                raise scenario._error(f"node {name} is down twice at once. Join the two crashes.", *path)
            if any(other.node == node and other.at <= fault.at < other.until for other in absences):
                raise scenario._error(f"at {fault.at:,}, node {name} is not there. Move the crash.", *path)
            crashes.append(Outage(node, fault.at, until))
        for ends in fault.cut or fault.drop or ():
            tail, head = (position_of(scenario, graph, name, *path, fault.kind) for name in ends)
            if head not in graph.successors[tail]:
                raise scenario._error(
                    f"the graph has no edge from {quoted(ends[0])} to {quoted(ends[1])}. "
                    "Check the arrow's direction.",
                    *path,
                )
            if fault.cut:
                cuts.append(Cut(tail, head, fault.at, until))
            else:
                drops.append(Drop(tail, head, fault.at, fault.sent_in))
    return Conditions(
        *(network.synchronizer, network.delay, network.loss, network.duplicate, network.ordered),
        *(tuple(crashes), tuple(cuts), tuple(drops), absences, tuple(evolution.news)),
        schedule=tuple(_schedule(scenario, graph)),
    )


def _schedule(scenario: Scenario, graph: Graph) -> Iterator[Step]:
    if scenario.schedule and scenario.network.synchronizer != "none":
        raise scenario._error(
            "a schedule orders the steps of a run with no synchronizer. Add `network: {synchronizer: none}`.",
            "schedule",
        )
    steps, copies = Counter[int](), Counter[tuple[int, int, int]]()
    only_steps_count = not (scenario.changes or any(each.crash and each.until for each in scenario.faults))
    for position, entry in enumerate(scenario.schedule):
        path, read = ("schedule", position), []
        node = position_of(scenario, graph, entry.step, *path)
        for name, k in entry.messages():
            sender, message = position_of(scenario, graph, name, *path), quoted(f"{name}@{k}")
            copies[sender, node, k] += 1
            if node not in graph.successors[sender]:
                cause = f"the graph has no edge from {quoted(name)} to {quoted(entry.step)}. Check the names."
            elif only_steps_count and k > steps[sender]:
                cause = (
                    f"{message} is not sent yet, since its sender is at round {steps[sender]}. Read it later."
                )
            elif copies[sender, node, k] > 2:
                cause = f"{message} is read a third time, and a message arrives twice at most. Remove this."
            else:
                read.append((sender, k))
                continue
            raise scenario._error(cause, *path)
        steps[node] += 1
        yield Step(node, tuple(read))
