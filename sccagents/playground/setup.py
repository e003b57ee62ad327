"""A setup is a scenario as the playground edits it. It needs no other file, and its graph may be empty."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count
from string import ascii_lowercase
from typing import Any, NamedTuple, assert_never

from sccagents.errors import InputError, quoted
from sccagents.graphs.numbers import with_types
from sccagents.playground.commands import Set
from sccagents.protocols.interface import Node
from sccagents.results.cells import plain
from sccagents.results.settings import Stop
from sccagents.results.stored_graph import inline_graph
from sccagents.scenario.models import Scenario, origin_of, scenario_data
from sccagents.scenario.plan import Plan
from sccagents.scenario.teaching import Lesson
from sccagents.scenario.validation_errors import validated
from sccagents.timeline.entries import Change, Entry, Fault
from sccagents.timeline.events import AddLink, ChangeEvent, Join, Leave, Link, RemoveLink, SetValue
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.schedule import ScheduledStep


class Edge(NamedTuple):
    """A link of the first graph, with its weight if it has one."""

    tail: str
    head: str
    weight: float | None = None

    @property
    def link(self) -> Link:
        return self.tail, self.head

    def as_written(self) -> list[str | float]:
        """Give the edge as it stands under a scenario's `edges`."""
        return [self.tail, self.head] if self.weight is None else [self.tail, self.head, self.weight]


@dataclass(frozen=True)
class Setup:
    """All that decides a run before any action. Every edit gives a new setup."""

    protocol: str
    """The protocol's name among those that the page can choose."""
    network: NetworkSettings
    """Its `clock` is kept under any synchronizer, and counts whenever there is none."""
    seed: int
    name: str = "Drawing"
    description: str = ""
    nodes: tuple[str, ...] = ()
    edges: tuple[Edge, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    data: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    faults: tuple[Fault, ...] = ()
    changes: tuple[Change, ...] = ()
    schedule: tuple[ScheduledStep, ...] = ()
    max_rounds: int | None = None
    stop: Stop | None = None
    judge: str | None = None
    """In an exercise, this protocol judges any protocol of the user's own."""
    lesson: Lesson | None = field(default=None, compare=False)
    made_with: str | None = field(default=None, compare=False)
    """The user's protocol that the scenario's file is meant for."""
    set_aside: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)
    """The parameters of protocols that were chosen earlier, which come back with their protocols."""

    @classmethod
    def of(cls, plan: Plan, protocol: str) -> Setup:
        """Spell a plan out. Its `expect` is left behind, since that is about the untouched run."""
        scenario = plan.scenario
        first = plan.timeline.graph.first
        return cls(
            protocol=protocol,
            network=NetworkSettings(**scenario.network.model_dump()),
            seed=scenario.seed,
            name=scenario.name,
            description=scenario.description,
            nodes=tuple(first.names),
            edges=tuple(Edge(*edge) for edge in inline_graph(first)["edges"]),
            values=plan.values,
            data=scenario_data(plan.standalone_scenario()).get("data", {}),
            parameters={name: plain(plan.parameters[name]) for name in scenario.parameters},
            faults=tuple(scenario.faults),
            changes=tuple(scenario.changes),
            schedule=tuple(scenario.schedule),
            max_rounds=scenario.max_rounds,
            stop=scenario.stop,
            lesson=scenario.lesson,
            made_with=origin_of(scenario).made_with,
        )

    def scenario(self, known_parameters: Collection[str], can_agree: bool) -> Scenario:
        """Validate the setup. A protocol's file that is saved again may declare fewer parameters.

        The page has no control for `stop`. So a stop at consensus counts only if the protocol `can_agree`.
        """
        return Scenario(
            name=self.name,
            description=self.description,
            graph={"edges": [edge.as_written() for edge in self.edges], "nodes": self.nodes},
            values=self.values,
            data=self.data,
            parameters={key: value for key, value in self.parameters.items() if key in known_parameters},
            network=self.network_in_use,
            faults=self.faults,
            changes=self.changes,
            schedule=self.schedule,
            seed=self.seed,
            max_rounds=self.max_rounds,
            stop=self.stop if can_agree or self.stop != "consensus" else None,
        )

    @property
    def network_in_use(self) -> NetworkSettings:
        timing = self.network.timing
        is_set_aside = timing.is_poisson and timing.is_synchronized
        return self.network.model_copy(update={"clock": "uniform"}) if is_set_aside else self.network

    @property
    def scripted(self) -> tuple[Fault | Change, ...]:
        """The faults and changes that came with the scenario."""
        return (*self.faults, *self.changes)

    def with_protocol(self, protocol: str) -> Setup:
        """Choose another protocol, with the parameters that it had when it was last chosen."""
        if protocol == self.protocol:
            return self
        set_aside = {**self.set_aside, self.protocol: self.parameters}
        parameters = set_aside.pop(protocol, {})
        return replace(self, protocol=protocol, parameters=parameters, set_aside=set_aside, description="")

    def _with_all_parameters(self, change: Callable[[Mapping[str, Any]], Mapping[str, Any]]) -> Setup:
        """Apply one change to the parameters in use, and to those that are set aside."""
        set_aside = {protocol: change(parameters) for protocol, parameters in self.set_aside.items()}
        return replace(self, parameters=change(self.parameters), set_aside=set_aside)

    def emptied(self) -> Setup:
        """Give an empty graph with the same protocol, network, seed and judge."""
        return Setup(self.protocol, self.network.on_graph((), ()), self.seed, judge=self.judge)

    def with_settings(self, command: Set, defaults: Mapping[str, Any]) -> Setup:
        """Take over what the command sets. `defaults` are the parameters of the protocol that results."""
        setup = self.with_protocol(command.protocol or self.protocol)
        given = command.model_dump(include=set(NetworkSettings.model_fields), exclude_none=True)
        network = validated(NetworkSettings, self.network.model_dump() | given)
        parameters = dict(setup.parameters)
        for name, text in command.parameters.items():
            # Only a node's name or text stays text, so that renaming a node spares the other parameters.
            stays_text = defaults.get(name) is Node or isinstance(defaults.get(name), str)
            parameters[name] = text if stays_text else with_types(text)
        return replace(
            setup,
            network=network,
            seed=self.seed if command.seed is None else command.seed,
            schedule=() if network.timing.is_synchronized else self.schedule,
            parameters={name: value for name, value in parameters.items() if value != ""},
        )

    def edited(self, change: Change) -> Setup:
        """Make a change part of the first graph. Whatever needed a deleted node or link goes with it."""
        setup = self
        for _, event in change.events():
            setup = setup._with_event(event)
        links = {edge.link for edge in setup.edges}
        changes = tuple(other for other in self.changes if not undermines(change, other))
        # A lie goes on to those of its receivers that are left.
        faults = (each.split() if each.to and undermines(change, each) else [each] for each in self.faults)
        return replace(
            setup,
            description="",
            faults=tuple(fault for fault in chain.from_iterable(faults) if not undermines(change, fault)),
            changes=changes,
            network=self.network.on_graph(links, changes),
            schedule=self._schedule_for({node: node for node in setup.nodes}, links.__contains__),
        )

    def weighed(self, link: Link, weight: float) -> Setup:
        """Give a link of the first graph another weight."""
        edges = tuple(Edge(*link, weight) if edge.link == link else edge for edge in self.edges)
        return replace(self, edges=edges, description="")

    def _with_event(self, event: ChangeEvent) -> Setup:
        match event:
            case Join():
                values = {**self.values, event.node: float(len(self.values) + 1)}
                return replace(self, nodes=(*self.nodes, event.node), values=values)
            case Leave():
                return self._without_node(event.node)
            case AddLink():
                if any(edge.link == event.link for edge in self.edges):
                    ends = f"from {quoted(event.tail)} to {quoted(event.head)}"
                    raise InputError(f"there is already a link {ends}.")
                return replace(self, edges=(*self.edges, Edge(event.tail, event.head, event.weight)))
            case RemoveLink():
                return replace(self, edges=tuple(edge for edge in self.edges if edge.link != event.link))
            case SetValue():
                assert event.value is not None
                return replace(self, values={**self.values, event.node: event.value})
            case _:
                assert_never(event)

    def _without_node(self, name: str) -> Setup:
        return replace(
            self._with_all_parameters(
                lambda old: {key: value for key, value in old.items() if value != name}
            ),
            nodes=tuple(node for node in self.nodes if node != name),
            edges=tuple(edge for edge in self.edges if name not in edge.link),
            values={node: value for node, value in self.values.items() if node != name},
            data={node: attributes for node, attributes in self.data.items() if node != name},
        )

    def _schedule_for(
        self, new_names: Mapping[str, str], is_link: Callable[[Link], bool]
    ) -> tuple[ScheduledStep, ...]:
        """Keep the steps of the nodes in `new_names`, under those names, with what they can still read."""
        steps = []
        for entry in self.schedule:
            if entry.step in new_names:
                readable = [each for each in entry.messages() if is_link((each.sender, entry.step))]
                read = [str(each._replace(sender=new_names[each.sender])) for each in readable]
                steps.append(ScheduledStep(step=new_names[entry.step], read=read))
        return tuple(steps)

    def renamed(self, old: str, new: str) -> Setup:
        """Give the same setup with a new name for one node."""

        def rename(name: Any) -> Any:
            return new if name == old else name

        joiners = [change.join for change in self.changes if change.join]
        new_names = {name: rename(name) for name in (*self.nodes, *joiners)}
        return replace(
            self._with_all_parameters(lambda given: {key: rename(value) for key, value in given.items()}),
            nodes=tuple(map(rename, self.nodes)),
            edges=tuple(Edge(rename(edge.tail), rename(edge.head), edge.weight) for edge in self.edges),
            values={rename(node): value for node, value in self.values.items()},
            data={rename(node): attributes for node, attributes in self.data.items()},
            network=self.network.with_links(lambda link: (rename(link[0]), rename(link[1]))),
            faults=tuple(fault.renamed(old, new) for fault in self.faults),
            changes=tuple(change.renamed(old, new) for change in self.changes),
            schedule=self._schedule_for(new_names, lambda link: True),
        )


def undermines(action: Entry, entry: Entry) -> bool:
    """Say whether an entry is about the node that an action deletes, or the link that it adds or deletes."""
    if not isinstance(action, Change):
        return False
    return action.leave in entry.nodes or any(link in entry.links for link in action.links)


def next_name(shown: Collection[str], taken: Collection[str]) -> str:
    """Choose a new node's name: the next letter if all the nodes are letters, or else the next number."""
    lettered = bool(shown) and all(re.fullmatch("[a-z]", name) for name in shown)
    candidates = chain(ascii_lowercase if lettered else "", map(str, count(1)))
    return next(name for name in candidates if name not in taken)
