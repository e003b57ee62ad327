"""From what the user gave to a plan: a graph, a protocol and conditions that fit each other."""

from __future__ import annotations

import math
import os
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx

from sccagents.agents.conditions import Conditions, Crash, Cut
from sccagents.errors import InputError, located, quoted, suggestion
from sccagents.graphs.decoding import load_bytes
from sccagents.graphs.graph import Graph
from sccagents.graphs.read import Reading, ReadOptions, read_bytes
from sccagents.protocols import BUILT_IN
from sccagents.protocols.algorithm1 import Paper
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.report import Record
from sccagents.scenario.bundled import FOLDER
from sccagents.scenario.loader import Draft
from sccagents.scenario.models import Scenario, Settings
from sccagents.scenario.registry import ProtocolChoice, find_protocol
from sccagents.scenario.sources import GraphFile, open_source


@dataclass(frozen=True)
class Plan:
    settings: Settings
    graph: Graph
    protocol: AnyProtocol
    conditions: Conditions
    reading: Reading | None = None
    """How the graph's file was read, if it came from one."""

    @property
    def graph_file(self) -> Path | None:
        """The graph file that the scenario names."""
        scenario = self.settings
        file = scenario.graph.file if isinstance(scenario, Scenario) else None
        return scenario._origin.beside(file) if file else None

    def values(self) -> Sequence[float]:
        given, size = self.settings.values, len(self.graph)
        if given == "random":  # distinct, so that the largest has one owner
            return list(
                map(
                    float,
                    random.Random(f"{self.settings.seed} values").sample(range(1, 100 + 2 * size), size),
                )
            )
        return [given[name] for name in self.graph.names] if given else list(map(float, range(1, size + 1)))

    def scenario_json(self) -> dict[str, Any]:
        """The scenario without its graph, with the defaults that a later reader needs spelled out."""
        given = self.settings.model_dump(mode="json", exclude_unset=True, exclude={"graph"})
        network = self.settings.network.model_dump(mode="json")
        name = (
            self.protocol.name if type(self.protocol) in BUILT_IN.values() else None
        )  # a user's may be a namesake
        return given | {"protocol": name, "seed": self.settings.seed, "network": network}


def resolve(
    source: str | os.PathLike[str] | Scenario | nx.Graph[Any],
    protocol: ProtocolChoice | None = None,
    changes: dict[str, Any] | None = None,
    options: ReadOptions | None = None,
    engine: str = "auto",
) -> Plan | Record:
    """A plan for anything that can be run; for a saved result, its record. `changes` override its keys."""
    changes = {key: value for key, value in (changes or {}).items() if value is not None}
    if isinstance(source, nx.Graph):
        settings = Settings._from_draft(Draft({"name": str(source.name or "graph")} | changes))
        return make_plan(settings, Graph.from_networkx(source), protocol)
    if isinstance(source, Scenario):
        return plan_draft(source._draft().changed(changes), protocol, engine)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"cannot run a {type(source).__name__}. "
            "Give a networkx graph, a path, a bundled name or a Scenario."
        )
    opened = open_source(source, options or ReadOptions())
    if isinstance(opened, GraphFile):
        settings = Settings._from_draft(Draft({"name": opened.name} | changes))
        return make_plan(settings, opened.reading.graph, protocol, opened.reading)
    if isinstance(opened, Draft):
        if opened.origin.folder == FOLDER.absolute() and protocol not in (
            None,
            opened.get("protocol") or "paper",
        ):
            # What a bundled scenario says and expects is about its own protocol.
            changes |= {"description": None, "expect": None}
        return plan_draft(opened.changed(changes), protocol, engine)
    if changes or protocol is not None or engine not in ("auto", opened.report.engine):
        # A saved result is a scenario too, if it is to be run differently.
        if protocol is None and opened.scenario.get("protocol") is None:
            raise located(
                str(source),
                None,
                f"running this again needs the code of {quoted(opened.report.protocol)}. "
                "Give it with --protocol.",
            )
        settings = Settings._from_draft(Draft(opened.scenario).changed(changes | _without_protocol(protocol)))
        return make_plan(settings, opened.graph, protocol)
    return opened


def _without_protocol(override: ProtocolChoice | None) -> dict[str, None]:
    return {} if override is None else {"protocol": None}


def plan_draft(draft: Draft, protocol: ProtocolChoice | None = None, engine: str = "auto") -> Plan:
    return plan_scenario(Scenario._from_draft(draft.changed(_without_protocol(protocol))), protocol, engine)


def plan_scenario(scenario: Scenario, protocol: ProtocolChoice | None, engine: str) -> Plan:
    chosen = find_protocol(scenario.protocol if protocol is None else protocol)
    section, reading = scenario.graph, None
    if section.file:
        path = scenario._origin.beside(section.file)
        if not os.path.lexists(path):
            raise scenario._error(
                f"there is no file {quoted(section.file)}. Give its path from the scenario's folder.",
                "graph",
                "file",
            )
        shown = os.path.normpath(Path(scenario._origin.file).parent / section.file)
        reading = read_bytes(load_bytes(path), shown, section.read_options())
        graph = reading.graph
    elif section.generate and section.n:
        if engine == "agents" or type(chosen) is not Paper:
            check_size(section.n, chosen)  # before the graph is built
        graph = section.recipe().generate(scenario.seed)
    else:
        graph = Graph.from_edges(section.edges, section.nodes)
    return make_plan(scenario, graph, chosen, reading)


def check_size(nodes: int, protocol: AnyProtocol) -> None:
    if nodes > (limit := min(protocol.max_nodes, Paper.max_nodes)):
        raise InputError(
            f"{nodes:,} nodes are past the limit of {limit:,} for {protocol.name} on the agents engine. "
            "Use a smaller graph, or --protocol paper --engine batch, with no trace and a perfect network."
        )


def make_plan(
    settings: Settings, graph: Graph, protocol: ProtocolChoice | None = None, reading: Reading | None = None
) -> Plan:
    chosen = find_protocol(settings.protocol if protocol is None else protocol)
    synchronizer = settings.network.synchronizer
    if synchronizer != "barrier" and (needs := non_local_parts(chosen)):
        instead = "local" if synchronizer == "neighbours" else "gossip"
        raise settings._error(
            f"{chosen.name} needs the {' and the '.join(needs)}, which only the barrier provides. "
            f"With `synchronizer: {synchronizer}` use protocol {instead}.",
            "network",
            "synchronizer",
        )
    if isinstance(settings.values, dict) and settings.values:
        for name in settings.values:
            _node(settings, graph, name, "values", name)
        if missing := [name for name in graph.names if name not in settings.values]:
            raise settings._error(
                f"node {quoted(missing[0])} has no value. Give one to every node, or to none.", "values"
            )
    for position, members in enumerate(settings.expect.sccs or ()):
        for name in members:
            _node(settings, graph, name, "expect", "sccs", position)
    return Plan(settings, graph, chosen, _conditions(settings, graph), reading)


def non_local_parts(protocol: AnyProtocol) -> list[Any]:
    return [
        part
        for part, field in (("board", protocol.board_field), ("global stop", protocol.stop_field))
        if field
    ]


def _node(settings: Settings, graph: Graph, name: str, *path: str | int) -> int:
    if name not in graph.index:
        raise settings._error(f"unknown node {quoted(name)}. {suggestion(name, graph.names[:5000])}", *path)
    return graph.index[name]


def _conditions(settings: Settings, graph: Graph) -> Conditions:
    network = settings.network
    crashes: list[Crash] = []
    cuts: list[Cut] = []
    for position, fault in enumerate(settings.faults):
        path, until = ("faults", position), fault.until or math.inf
        if fault.crash is not None:
            crash = Crash(_node(settings, graph, fault.crash, *path, "crash"), fault.at, until)
            if fault.until and network.synchronizer == "neighbours":
                raise settings._error(
                    "a node cannot restart under `neighbours`, since it would not know which round it is. "
                    "Remove `until`, or use the synchronizer barrier or none.",
                    *path,
                    "until",
                )
            if any(
                other.node == crash.node and other.at <= until and crash.at <= other.until
                for other in crashes
            ):
                raise settings._error(
                    f"node {quoted(fault.crash)} is down twice at once. Join the two crashes.", *path
                )
            crashes.append(crash)
        for ends in fault.cut or ():
            tail, head = (_node(settings, graph, name, *path, "cut") for name in ends)
            if head not in graph.successors[tail]:
                raise settings._error(
                    f"the graph has no edge from {quoted(ends[0])} to {quoted(ends[1])}. "
                    "Check the arrow's direction.",
                    *path,
                )
            cuts.append(Cut(tail, head, fault.at, until))
    return Conditions(
        network.synchronizer, network.delay, network.loss, network.duplicate, tuple(crashes), tuple(cuts)
    )
