"""A plan is a scenario that was checked against its graph and its protocol. Engines run plans."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx

from sccagents.errors import InputError, quoted, visible
from sccagents.fields import format_needed
from sccagents.graphs.families import WORDS, belongs
from sccagents.graphs.graph import Graph
from sccagents.graphs.options import Reading
from sccagents.guards.declared import Declared
from sccagents.guards.judges import judge_of
from sccagents.protocols import is_built_in
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.cells import plain
from sccagents.results.report import NonLocalPart
from sccagents.results.settings import FORMAT_OF_STOP, Settings, Stop
from sccagents.results.stored_graph import inline_graph
from sccagents.scenario.bundled import is_bundled
from sccagents.scenario.graph_section import section_holding
from sccagents.scenario.inputs import (
    Inputs,
    parameter_doubts,
)
from sccagents.scenario.models import (
    Scenario,
    draft_of,
    error_in,
    made_with,
    origin_of,
    with_attached_protocol,
)
from sccagents.scenario.registry import name_of
from sccagents.scenario.teaching import WITHOUT_TEACHING
from sccagents.timeline.clock import Clock
from sccagents.timeline.dynamic_graph import END
from sccagents.timeline.events import Link
from sccagents.timeline.link_settings import LinkSettings
from sccagents.timeline.network_settings import NetworkSettings, shortest_burst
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

    @property
    def stop(self) -> Stop | None:
        """Where the run is stopped, unless it has ended before. The scenario's `stop` wins over `run_for`.

        An event that comes too late for `run_for` is waited for, and the rounds are then counted from it.
        """
        rounds = self.declared.run_for
        if self.scenario.stop or not rounds:
            return self.scenario.stop
        last = max(self.timeline.last_event_time, len(self.timeline.schedule))
        return rounds if last < rounds else last + rounds

    @property
    def rounds_until_stop(self) -> int | None:
        """The number of rounds after which the run is stopped, unless `max_rounds` comes first."""
        limit = self.scenario.max_rounds
        return self.stop if isinstance(self.stop, int) and (limit is None or self.stop <= limit) else None

    @cached_property
    def clock(self) -> Clock:
        return self.network.timing

    @cached_property
    def link_settings(self) -> Mapping[Link, LinkSettings]:
        """The settings of each link that has its own."""
        return self.network.by_link()

    def loss_on(self, link: Link) -> float:
        """Give the share of its messages that a link loses by chance."""
        own = self.link_settings.get(link)
        return self.network.loss if own is None or own.loss is None else own.loss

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
        """Build the graph of that time, as a protocol's own judges get it.

        If no node lies, a scenario's own data that is called `liar` stays as it is.
        """
        graph = self.timeline.graph.at(time)
        try:
            view = graph.to_networkx(attributes=True)
        except InputError:  # a weight is no number, which matters only to a node that asks for one
            view = graph.to_networkx()
        view.graph.update(self.parameters)
        values = self.values_at(time)
        for name, attributes in view.nodes(data=True):
            attributes.update(self.data(name), value=values[name])
        liars = self.timeline.liars
        if liars or not any("liar" in attributes for _, attributes in view.nodes(data=True)):
            for name, attributes in view.nodes(data=True):
                attributes["liar"] = name in liars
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
        return [*warnings, *parameter_doubts(scenario, self.declared.parameters), *self._link_warnings()]

    def _link_warnings(self) -> Iterator[str]:
        given = {str(name).lower() for name in self.timeline.graph.first.edge_attributes}
        ignored = [f"`{key}`" for key in LinkSettings.model_fields if key in given]
        if ignored and not self.network.links:
            yield (
                f"The graph's edges have {' and '.join(ignored)}, which the run ignores. Give single links "
                "these settings in a scenario's `network.links`, as in {a -> b: {loss: 0.5, delay: 2}}."
            )
        burst = self.network.burst or math.inf
        too_lossy = [
            (shortest_burst(each.loss), key)
            for key, each in self.network.links.items()
            if each.loss and burst < shortest_burst(each.loss) < math.inf
        ]
        if too_lossy:
            length, key = max(too_lossy)
            others = f" That is the worst of {len(too_lossy):,} such entries." if too_lossy[1:] else ""
            yield (
                f"The runs of losses on {quoted(key)} have a mean length of {length:.6g}, "
                f"since a `burst` of {burst:g} is too short for its `loss`.{others}"
            )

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
        return (
            scenario.model_copy(update=WITHOUT_TEACHING)
            if is_bundled(origin_of(scenario).folder)
            else scenario
        )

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
            scenario.description, scenario.network, parameters, scenario.expect, stored, positions, self.stop
        )

    @property
    def format(self) -> int:
        """The oldest format of saved results that can hold this plan."""
        of_inputs = 2 if self.inputs.data or self.parameters else 1
        return max(format_needed(self._scenario_to_store), of_inputs, FORMAT_OF_STOP if self.stop else 1)

    def with_protocol(self, protocol: AnyProtocol) -> Plan:
        """Give the same plan for another instance of the same protocol."""
        plan = copy.copy(self)  # unlike `replace`, this keeps the cached properties
        object.__setattr__(plan, "protocol", protocol)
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
