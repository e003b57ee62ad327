"""A plan is a scenario that was checked against its graph and its protocol. Engines run plans."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx

from sccagents.errors import InputError, quoted, visible
from sccagents.fields import format_needed
from sccagents.graphs.decoding import load_bytes
from sccagents.graphs.families import WORDS, belongs
from sccagents.graphs.graph import Graph
from sccagents.graphs.options import Reading
from sccagents.guards.declared import Declared, declared
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import own_copy
from sccagents.guards.judges import judge_of
from sccagents.protocols import Paper, is_built_in
from sccagents.protocols.interface import AnyProtocol, Given, Node, read_only
from sccagents.protocols.nodeset import Roster
from sccagents.results.cells import plain, scaled_tolerance
from sccagents.results.report import NonLocalPart
from sccagents.results.settings import Settings
from sccagents.results.stored_graph import inline_graph
from sccagents.scenario.bundled import FOLDER
from sccagents.scenario.corruption import corrupted
from sccagents.scenario.graph_section import AttachedGraph, attached_graph, section_holding
from sccagents.scenario.inputs import (
    Inputs,
    check_added_weights,
    merged_values,
    named_file,
    node_inputs,
    parameter_doubts,
    parameter_values,
    position_of,
)
from sccagents.scenario.models import (
    Scenario,
    attached_protocol,
    draft_of,
    error_in,
    made_with,
    origin_of,
    with_attached_protocol,
)
from sccagents.scenario.registry import ProtocolChoice, find_protocol, name_of
from sccagents.scenario.teaching import WITHOUT_TEACHING
from sccagents.scenario.timeline_checks import checked_dynamic_graph, checked_timeline
from sccagents.timeline.clock import Clock
from sccagents.timeline.dynamic_graph import END, DynamicGraph
from sccagents.timeline.events import Corrupt
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.timeline import Timeline


@dataclass(frozen=True)
class Plan:
    """A scenario with its protocol found, its files read, and its faults and changes on a timeline."""

    scenario: Scenario
    protocol: AnyProtocol
    declared: Declared
    timeline: Timeline
    inputs: Inputs
    parameters: Mapping[str, Any]
    reading: Reading | None = None
    """How the graph's file was read, if it came from one."""

    @property
    def graph(self) -> Graph:
        """Every node and link that is ever there."""
        return self.timeline.graph.whole

    @property
    def judge(self) -> AnyProtocol:
        """The protocol whose judges and declarations count."""
        return judge_of(self.protocol)

    @property
    def network(self) -> NetworkSettings:
        return self.scenario.network

    @cached_property
    def clock(self) -> Clock:
        return self.network.clock

    @property
    def files(self) -> list[Path]:
        """The files that the scenario names."""
        named = [self.scenario.graph.file, self.scenario.values]
        return [origin_of(self.scenario).beside(file) for file in named if isinstance(file, str)]

    @cached_property
    def values(self) -> dict[str, float]:
        """Each node's starting value. By default that is its position, and a node that joins counts on."""
        graph = self.timeline.graph
        names = dict.fromkeys([*graph.first.names, *graph.joiners])
        return {name: float(self.inputs.values.get(name, position)) for position, name in enumerate(names, 1)}

    def values_at(self, time: float) -> dict[str, float]:
        """Give each node's own value at that time."""
        changed = self.timeline.graph.values_at(time)
        return self.values | {name: float(value) for name, value in changed.items()}

    def data(self, name: str) -> dict[str, Any]:
        """Give a node's attributes. The scenario's win over the graph's."""
        return {**self.timeline.graph.first.data.get(name, {}), **self.inputs.data.get(name, {})}

    def weight(self, tail: str, head: str) -> float:
        """Give the weight of a link in the first graph, or 1 if it has none there."""
        graph = self.timeline.graph.first
        return graph.weights.get((graph.index.get(tail, -1), graph.index.get(head, -1)), 1.0)

    def networkx(self, time: float = END) -> nx.DiGraph[str]:
        """Build the graph of that time, as a protocol's own judges get it."""
        graph = self.timeline.graph.at(time)
        try:
            view = graph.to_networkx(attributes=True)
        except InputError:  # a weight is no number, which matters only to a node that asks for one
            view = graph.to_networkx()
        view.graph.update(self.parameters)
        values = self.values_at(time)
        for name, attributes in view.nodes(data=True):
            attributes.update(self.data(name), value=values[name])
        return view

    @cached_property
    def warnings(self) -> list[str]:
        """What is doubtful about the protocol, about running it on this graph, or about the given numbers."""
        scenario = self.scenario
        warnings = list(self.declared.warnings)
        meant_for = made_with(scenario)
        if meant_for and is_built_in(self.protocol):
            warnings.append(
                f"This scenario was made with the protocol {visible(meant_for)}, but it runs under "
                f"{self.protocol.name} now. A scenario holds no code, so give that with --protocol."
            )
        family = self.declared.family
        if family is not None and not belongs(self.timeline.graph.last, family):
            warnings.append(
                f"{self.judge.name} is for {WORDS[family]}, and this graph is outside that family."
            )
        if self.may_use_numbers:
            warnings += self.inputs.warnings
            warnings += [
                str(error_in(scenario, doubt, *path)) for path, doubt in origin_of(scenario).doubts.items()
            ]
        return [*warnings, *parameter_doubts(scenario, self.declared.parameters)]

    @cached_property
    def weight_warnings(self) -> list[str]:
        """What is doubtful about the graph's weights. It matters only once a node has asked for one."""
        return self.timeline.graph.first.weight_warnings()

    @property
    def may_use_numbers(self) -> bool:
        """Whether values and weights may matter. The built-in protocols that find SCCs use neither."""
        return not (self.protocol.scc_field and is_built_in(self.protocol))

    @cached_property
    def _scenario_to_store(self) -> Scenario:
        """A bundled scenario's lesson and positions are left out, so that its result keeps its old format."""
        scenario = self.scenario
        is_bundled = origin_of(scenario).folder == FOLDER.absolute()
        return scenario.model_copy(update=WITHOUT_TEACHING) if is_bundled else scenario

    @cached_property
    def settings(self) -> Settings:
        """What a result remembers of the scenario. It names no file, and spells out what readers need."""
        scenario = self._scenario_to_store
        stored = scenario.model_dump(mode="json", exclude_unset=True, exclude={"graph", "data", "parameters"})
        if isinstance(scenario.values, str) and scenario.values != "random":
            stored["values"] = dict(self.inputs.values)
        if self.inputs.data:
            stored["data"] = plain(self.inputs.data)
        if self.parameters:
            stored["parameters"] = plain(self.parameters)
        stored["protocol"] = self.protocol.name if is_built_in(self.protocol) else None
        stored["seed"] = scenario.seed
        stored["network"] = scenario.network.model_dump(mode="json")
        parameters = stored.get("parameters", {})
        positions = self.scenario.positions
        return Settings(
            scenario.description, scenario.network, parameters, scenario.expect, stored, positions
        )

    @property
    def format(self) -> int:
        """The oldest format of saved results that can hold this plan."""
        return max(format_needed(self._scenario_to_store), 2 if self.inputs.data or self.parameters else 1)

    def with_protocol(self, protocol: AnyProtocol) -> Plan:
        """Give the same plan for another instance of the same protocol."""
        plan = copy.copy(self)  # unlike `replace`, this keeps the cached properties
        object.__setattr__(plan, "protocol", protocol)
        return plan

    def with_scenario(self, scenario: Scenario) -> Plan:
        """Give the plan of a scenario that differs from this plan's only in its faults and changes."""
        graph = self.timeline.graph
        if scenario.changes is not graph.changes:
            graph = checked_dynamic_graph(scenario, graph.first, earlier=graph)
        timeline = checked_timeline(scenario, graph, earlier=self.timeline)
        plan = replace(self, scenario=scenario, timeline=timeline, reading=None)
        plan = _with_checked_numbers(plan, has_started=True)
        plan = _with_scaled_tolerance(plan)
        _check_named_nodes_stay(plan)
        _check_corruptions(plan)
        return plan

    def standalone_scenario(self) -> Scenario:
        """Give the scenario in need of no other file: its graph, values and data are spelled out."""
        first = self.timeline.graph.first
        keys = draft_of(self._scenario_to_store).data
        if not self.scenario.graph.generate:
            inline = inline_graph(first)
            keys["graph"] = section_holding(first, **inline | {"edges": list(map(tuple, inline["edges"]))})
        if self.inputs.values and self.scenario.values != "random":
            keys["values"] = dict(self.inputs.values)
        data = {}
        for name in {**first.data, **self.inputs.data}:
            attributes = {key: value for key, value in self.data(name).items() if key != "value"}
            if attributes:
                data[name] = attributes
        keys["data"] = data or None
        keys["protocol"] = name_of(self.protocol)
        return with_attached_protocol(Scenario(**keys), self.protocol)


def make_plan(scenario: Scenario, protocol: ProtocolChoice | None = None, engine: str = "auto") -> Plan:
    """Read the scenario's files, and check its parts against each other."""
    if protocol is None:
        protocol = attached_protocol(scenario) or scenario.protocol
    chosen = find_protocol(protocol)
    _check_synchronizer(scenario, chosen)
    if scenario.graph.n and engine != "cluster" and (engine == "agents" or type(chosen) is not Paper):
        check_size(scenario.graph.n, chosen)  # before the graph is built
    first, reading = _first_graph(scenario)
    graph = checked_dynamic_graph(scenario, first)
    inputs = node_inputs(scenario, graph)
    _check_names(scenario, graph)
    parameters = parameter_values(scenario, declared(chosen).parameters, str(chosen.name), first)
    timeline = checked_timeline(scenario, graph)
    plan = Plan(scenario, chosen, declared(chosen, parameters), timeline, inputs, parameters, reading)
    plan = _with_checked_numbers(plan, has_started=False)
    plan = _with_scaled_tolerance(plan)
    _check_named_nodes_stay(plan)
    _check_corruptions(plan)
    return plan


def _with_checked_numbers(plan: Plan, has_started: bool) -> Plan:
    """Refuse integers that would merge, if the protocol uses them.

    Only a run shows whether a protocol reads the values, so the refusal is left to its nodes. Nodes
    that have started can no longer be given it.
    """
    if not plan.may_use_numbers:
        return plan
    check_added_weights(plan.scenario, plan.timeline.graph)
    error = merged_values(plan.scenario, plan.inputs)
    if error is None or plan.inputs.refusal:
        return plan
    if has_started:
        raise error
    return replace(plan, inputs=plan.inputs._replace(refusal=str(error)))


def _with_scaled_tolerance(plan: Plan) -> Plan:
    """Give the plan whose tolerance suits the size of its values.

    If the tolerance is a parameter, its default is scaled with it. A value that the user gave never shrinks.
    """
    if plan.declared.tolerance is None:
        return plan
    key = plan.judge.tolerance
    if not isinstance(key, str):
        assert key is not None
        tolerance = scaled_tolerance(key, _size_of_values(plan))
        return replace(plan, declared=plan.declared._replace(tolerance=tolerance))
    is_given = key in plan.scenario.parameters
    unscaled = plan.parameters[key] if is_given else plan.declared.parameters[key]
    tolerance = scaled_tolerance(unscaled, _size_of_values(plan), may_shrink=not is_given)
    parameters = plan.parameters if is_given else {**plan.parameters, key: tolerance}
    return replace(plan, declared=plan.declared._replace(tolerance=tolerance), parameters=parameters)


def _size_of_values(plan: Plan) -> float:
    """Give the size of the largest value, at the start or at the end, whichever is smaller but not 0."""
    graph = plan.timeline.graph
    final = plan.values_at(END)
    at_start = max((abs(plan.values[name]) for name in graph.first.names), default=0)
    at_end = max((abs(final[name]) for name in graph.last.names), default=0)
    return min(at_start, at_end) or max(at_start, at_end)


def _first_graph(scenario: Scenario) -> AttachedGraph:
    """Build or read the graph as it is before any change."""
    section = scenario.graph
    attached = attached_graph(section)
    if attached:
        return attached
    if section.file:
        from sccagents.graphs.read import read_bytes

        file = named_file(scenario, section.file, "graph", "file")
        reading = read_bytes(load_bytes(file.path), file.shown_as, section.read_options())
        return AttachedGraph(reading.graph, reading)
    return AttachedGraph(section.recipe().generate(scenario.seed) if section.generate else section.inline())


def _check_synchronizer(scenario: Scenario, protocol: AnyProtocol) -> None:
    clock = scenario.network.clock
    needs = non_local_parts(protocol)
    if needs and not clock.counts_rounds:
        instead = "local" if clock.is_synchronized else "gossip"
        raise error_in(
            scenario,
            f"{protocol.name} needs the {' and the '.join(needs)}, which only the barrier provides. "
            f"With `synchronizer: {clock.synchronizer}` use protocol {instead}.",
            "network",
            "synchronizer",
        )


def _check_names(scenario: Scenario, graph: DynamicGraph) -> None:
    for position, members in enumerate(scenario.expect.sccs or ()):
        for name in members:
            position_of(scenario, graph.whole, name, "expect", "sccs", position)
    for name in scenario.positions:
        position_of(scenario, graph.whole, name, "positions", name)


def _check_named_nodes_stay(plan: Plan) -> None:
    """A node that a parameter names, such as a source, must be in the graph at the end."""
    for key, default in plan.declared.parameters.items():
        name = plan.parameters[key]
        if default is not Node or not plan.timeline.is_absent(name, plan.timeline.last_event_time):
            continue
        position = next(at for at, change in enumerate(plan.scenario.changes) if change.leave == name)
        raise error_in(
            plan.scenario,
            f"node {quoted(name)} is the `{key}` of {plan.protocol.name}, so without it there is no "
            f"right answer. Crash it instead, or choose another `{key}`.",
            "changes",
            position,
        )


def _check_corruptions(plan: Plan) -> None:
    """Try each corruption on its node's starting state, so that a wrong one is refused before the run."""
    graph = plan.graph
    for fault in plan.timeline.recent_faults.values():
        if fault.corrupt is None or fault.set is None:
            continue
        position = graph.index[fault.corrupt]
        node = Node(
            fault.corrupt,
            plan.values[fault.corrupt],
            tuple(graph.names[sender] for sender in graph.predecessors[position]),
            tuple(graph.names[receiver] for receiver in graph.successors[position]),
            plan.scenario.seed,
            Roster(graph.names, graph.index),
            None,
            Given(read_only(plan.parameters), plan.data, plan.weight),
        )
        try:
            state = Guarded(own_copy(plan.protocol)).start(node)
        except (Exception, SystemExit):  # the run will meet the same failure, and word it
            continue
        corrupted(state, node, Corrupt(fault.corrupt, fault.set), plan.scenario)


def check_size(nodes: int, protocol: AnyProtocol, hosts: int = 1) -> None:
    """Refuse a graph whose states would not fit in the memory of that many processes."""
    limit = protocol.max_nodes * hosts
    if nodes <= limit:
        return
    if is_built_in(protocol):
        advice = "Use a smaller graph, more workers with --scheduler, or --protocol paper --engine batch."
    else:
        advice = f"If its states fit in memory, raise the limit in its class: max_nodes = {nodes:_}"
    raise InputError(
        f"{nodes:,} nodes are past the limit of {limit:,} for {protocol.name} on the agents engine. {advice}"
    )


def non_local_parts(protocol: AnyProtocol) -> list[NonLocalPart]:
    """Name what the protocol uses beyond messages between neighbours."""
    parts: list[NonLocalPart] = []
    if protocol.board_field:
        parts.append("board")
    if protocol.stop_field:
        parts.append("global stop")
    return parts
