"""A scenario is a graph, a protocol, a network, and what should come of them.

`Scenario` is public, so it has few members. The package reaches its private parts through the functions at
the end of this file.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, ValidationError

from sccagents.errors import InputError, quoted
from sccagents.fields import Attachment, KeyPath, Number, Problem, Section, given_weight, name, node_values
from sccagents.graphs.numbers import read_column
from sccagents.protocols.interface import AnyProtocol, Protocol
from sccagents.results.cells import plain
from sccagents.results.settings import FORMAT_OF_STOP, Expect, Stop
from sccagents.results.stored_graph import inline_graph
from sccagents.scenario.graph_section import GraphSection, attached_graph
from sccagents.scenario.loader import Draft, Origin, load_draft
from sccagents.scenario.registry import ProtocolChoice, known_protocol, name_of
from sccagents.scenario.teaching import Lesson, Positions
from sccagents.scenario.validation_errors import InvalidScenario
from sccagents.scenario.writer import write_scenario
from sccagents.timeline.entries import Change, Fault
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.schedule import ScheduledStep

_FILE_NAME = re.compile(r"[./\\]\w*[^\W\d]")


def _read_values(value: object) -> dict[str, float] | str:
    """Read a number for each node, or the word random, or the name of a file."""
    if isinstance(value, str) and value.lower() == "random":
        return "random"
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _FILE_NAME.search(value)):
        return str(value)
    if not isinstance(value, Mapping):
        raise Problem(
            "`values` takes a number for each node, as in {a: 1, b: 2.5}, or the word random, "
            "or a file, as in readings.csv."
        )
    return node_values(value)


def _doubts_about(keys: dict[str, Any]) -> Iterator[tuple[KeyPath, str]]:
    """Find the values and weights that have two readings. Only their text shows this, so give that."""
    draft = Draft(keys)
    yield from _value_doubts(draft.get("values"), "values")
    yield from _weight_doubts(draft.get("graph.edges"), "graph", "edges")
    changes = draft.get("changes")
    for position, change in enumerate(changes if isinstance(changes, list | tuple) else ()):
        if isinstance(change, dict):
            yield from _value_doubts(Draft(change).get("value"), "changes", position, "value")
            yield from _weight_doubts(Draft(change).get("link"), "changes", position, "link")


def _value_doubts(values: object, *path: str | int) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(values, Mapping):
        doubt = read_column(list(values.values())).doubt
        if doubt:
            yield (*path, str(list(values)[doubt.position])), f"the value {doubt.message}"


def _weight_doubts(edges: object, *path: str | int) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(edges, list | tuple):
        doubt = read_column(list(map(given_weight, edges))).doubt
        if doubt:
            yield (*path, doubt.position), f"the weight {doubt.message}"


def _read_data(value: object) -> object:
    if not isinstance(value, Mapping) or not all(isinstance(each, Mapping) for each in value.values()):
        raise Problem("`data` takes keys with values for some of the nodes, as in {a: {liar: true}}.")
    return {name(key, key): attributes for key, attributes in value.items()}


class Scenario(Section):
    """A scenario takes the keys of a scenario file as keywords. Only `graph` is required."""

    text_keys = ("name", "description")
    later_keys = {
        "parameters": 2,
        "data": 2,
        "changes": 2,
        "schedule": 2,
        "positions": 3,
        "lesson": 3,
        "stop": FORMAT_OF_STOP,
    }

    name: Annotated[str, Field(coerce_numbers_to_str=True)] = ""
    description: str = ""
    protocol: Annotated[str, AfterValidator(known_protocol)] = "paper"
    parameters: dict[str, Any] = Field({}, description="Values for the protocol's parameters.")
    values: Annotated[dict[str, Number] | str, BeforeValidator(_read_values)] = Field(
        {}, description="Each node's starting value, a file of them, or `random`. By default, its position."
    )
    data: Annotated[dict[str, dict[str, Any]], BeforeValidator(_read_data)] = Field(
        {}, description="Attributes of nodes, for `node.data`."
    )
    network: NetworkSettings = NetworkSettings()
    faults: list[Fault] = Field(default=[], description="What goes wrong without the nodes being told.")
    changes: list[Change] = Field(default=[], description="Links, values and nodes that come and go.")
    schedule: list[ScheduledStep] = Field(
        default=[], description="The first steps of a run with no synchronizer, one a tick."
    )
    seed: int = Field(0, ge=-(2**63), le=2**64)
    max_rounds: int | None = Field(None, ge=0, le=10**9)
    stop: Stop | None = Field(None, description="End the run at `consensus`, or after a number of rounds.")
    expect: Expect = Expect()
    positions: Positions = Field({}, description="Where nodes are drawn, in shares of the width and height.")
    lesson: Lesson | None = None
    graph: GraphSection

    _protocol: Attachment[ProtocolChoice] = PrivateAttr(Attachment())
    """A protocol that no file could name. It counts unless the key `protocol` is set."""
    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise InvalidScenario.from_pydantic(error) from None
        self._origin = Origin(doubts=dict(_doubts_about(data)))

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key in ("sweep", "repeats", "laws"):
            return f"`{key}` makes this a sweep file. Run it with: sccagents sweep FILE -o DIR"
        if key in GraphSection.model_fields:
            return f"the key {quoted(key)} belongs under `graph`. Indent it below a line `graph:`."
        if key in NetworkSettings.model_fields:
            return f"the key {quoted(key)} belongs under `network`. Indent it below a line `network:`."
        return super().unknown_key(key)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Read a scenario file."""
        return scenario_from(load_draft(path), cls)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario as a scenario file."""
        write_scenario(scenario_data(self), Path(path), self._origin, made_with(self))


def scenario_from(draft: Draft, model: type[Scenario] = Scenario) -> Scenario:
    """Validate a draft. An error names the draft's file and line."""
    try:
        scenario = model(**draft.data)
    except InvalidScenario as error:
        raise draft.origin.error(error.path, error.cause) from None
    doubts = {**draft.origin.doubts, **origin_of(scenario).doubts}
    scenario._origin = replace(draft.origin, doubts=doubts)  # noqa: SLF001
    return scenario


class InvalidEntry(InputError):
    """A fault or a change does not fit the rest of its scenario."""

    def __init__(self, message: str, entry: Fault | Change | None = None) -> None:
        super().__init__(message)
        self.entry = entry


def origin_of(scenario: Scenario) -> Origin:
    """Give the file and folder that the scenario came from."""
    return scenario._origin  # noqa: SLF001


def error_in(scenario: Scenario, cause: str, *path: str | int) -> InputError:
    """Make the error for the line of the scenario's file that these keys lead to."""
    error = origin_of(scenario).error(path, cause)
    if len(path) > 1 and path[0] in ("faults", "changes") and isinstance(path[1], int):
        return InvalidEntry(str(error), getattr(scenario, str(path[0]))[path[1]])
    return error


def draft_of(scenario: Scenario) -> Draft:
    """Turn a scenario back into a draft. Keys that may hold any Python object are kept as they are."""
    kept: dict[str, Any] = {
        key: getattr(scenario, key)
        for key in ("graph", "data", "parameters")
        if key in scenario.model_fields_set
    }
    dumped = scenario.model_dump(mode="json", exclude_unset=True, exclude=set(kept))
    return Draft(dumped | kept, origin_of(scenario))


def attached_protocol(scenario: Scenario) -> ProtocolChoice | None:
    """Give the protocol object that the scenario carries, unless its key `protocol` names another."""
    return None if "protocol" in scenario.model_fields_set else scenario._protocol.value  # noqa: SLF001


def made_with(scenario: Scenario) -> str | None:
    """Name the protocol that the scenario is meant for, if its key `protocol` cannot name it."""
    protocol = attached_protocol(scenario)
    if isinstance(protocol, Protocol) and name_of(protocol) is None:
        return describe_protocol(protocol)
    return None if "protocol" in scenario.model_fields_set else origin_of(scenario).made_with


def describe_protocol(protocol: AnyProtocol) -> str:
    """Name a user's protocol, and the file that holds it if there is one."""
    file = getattr(sys.modules.get(type(protocol).__module__), "__file__", None)
    return f"{protocol.name} in {Path(file).name}" if file else str(protocol.name)


def with_attached_protocol(scenario: Scenario, protocol: ProtocolChoice | None) -> Scenario:
    """Give a copy of the scenario that carries this protocol object, or none."""
    copy = scenario.model_copy()
    copy._protocol = Attachment(protocol)  # noqa: SLF001
    return copy


def amended(scenario: Scenario, **keys: Any) -> Scenario:
    """Give the scenario of a run that was acted on. The new keys must be valid already.

    What the scenario expected was of the untouched run, and its file has no lines for the new entries. So
    both are left behind.
    """
    kept = {key: getattr(scenario, key) for key in scenario.model_fields_set - {"expect"}}
    copy = Scenario.model_construct(**kept | keys)
    copy._origin = replace(origin_of(scenario), file="", lines={})  # noqa: SLF001
    return copy


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Give the scenario as plain data, with only the keys that differ from their defaults."""
    graph = scenario.graph.model_dump(mode="json", exclude_defaults=True)
    node_data: Any = plain(scenario.data)
    rest = scenario.model_dump(mode="json", exclude_defaults=True, exclude={"graph", "data", "parameters"})
    attached = attached_graph(scenario.graph)
    if attached:
        graph = inline_graph(attached.graph)
        attributes = attached.graph.data
        nodes = {**attributes, **node_data}
        node_data = plain({node: {**attributes.get(node, {}), **node_data.get(node, {})} for node in nodes})
        values = {node: node_data[node].pop("value", None) for node in node_data}
        all_are_numbers = {*map(type, values.values())} <= {int, float}
        if not scenario.values and len(values) == len(attached.graph) and all_are_numbers:
            rest["values"] = values
        if attached.graph.places:
            places = {**attached.graph.places, **scenario.positions}
            rest["positions"] = {node: list(place) for node, place in places.items()}
    leading = {
        "name": scenario.name,
        "description": scenario.description,
        "graph": graph,
        "protocol": scenario.protocol if "protocol" in scenario.model_fields_set else None,
        "parameters": plain(scenario.parameters),
        "data": {node: attributes for node, attributes in node_data.items() if attributes},
    }
    return {key: value for key, value in leading.items() if value} | rest
