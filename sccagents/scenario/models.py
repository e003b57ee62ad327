"""A scenario: a graph, a protocol, a network, and what should come of them."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from sccagents.errors import InputError, quoted
from sccagents.results.report import Ended
from sccagents.scenario.fields import (
    Finite,
    Held,
    Name,
    Probability,
    Problem,
    Section,
    name,
    one_of,
)
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.happenings import Change, Fault
from sccagents.scenario.loader import Draft, Origin, load_draft
from sccagents.scenario.registry import ProtocolChoice, known_protocol
from sccagents.scenario.schedule import Entry
from sccagents.scenario.wording import Invalid

Synchronizer = Literal["barrier", "neighbours", "none"]
Ticks = Annotated[int, Field(ge=0, le=10_000)]


def _range(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) != 2:
        raise Problem("`delay` takes a number of ticks, or a range such as [1, 5].")
    return value if isinstance(value, list | tuple) else (value, value)


class Network(Section):
    later_keys = ("ordered",)

    synchronizer: Annotated[Synchronizer, one_of("synchronizer", Synchronizer)] = "barrier"
    delay: Annotated[
        tuple[Ticks, Ticks], BeforeValidator(_range, json_schema_input_type=Ticks | tuple[Ticks, Ticks])
    ] = Field(default=(0, 0), description="Ticks on the way: a number, or a range.")
    loss: Probability = Field(default=0, description="The chance that a message is lost.")
    duplicate: Probability = Field(default=0, description="The chance that a message arrives twice.")
    ordered: bool = Field(default=False, description="Whether each link keeps its messages in order.")

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.delay[0] > self.delay[1]:
            raise Problem(f"the range of `delay` runs backwards. Write {list(self.delay[::-1])}.", "delay")
        return self


class Expect(Section):
    """What must hold for the exit code to be 0."""

    null_keys = ("diameter", "correct")

    sccs: list[list[Name]] | None = None
    diameter: int | None = None
    rounds: int | None = None
    correct: bool | None = None
    ended: Annotated[Ended, one_of("ending", Ended)] | None = None
    consensus: bool | None = None


_NUMBERS = TypeAdapter(dict[str, Finite])


def _values(value: object) -> dict[str, float] | str:
    if isinstance(value, str) and value.lower() == "random":
        return "random"
    if isinstance(value, os.PathLike) or (isinstance(value, str) and re.search(r"[./\\]\w*[^\W\d]", value)):
        return str(value)
    if not isinstance(value, Mapping):
        raise Problem(
            "`values` takes a number for each node, as in {a: 1, b: 2.5}, or the word random, "
            "or a file, as in readings.csv."
        )
    return _NUMBERS.validate_python({name(key, key): number for key, number in value.items()})


def _data(value: object) -> object:
    if not isinstance(value, Mapping) or not all(isinstance(each, Mapping) for each in value.values()):
        raise Problem("`data` takes keys with values for some of the nodes, as in {a: {liar: true}}.")
    return {name(key, key): attributes for key, attributes in value.items()}


class Scenario(Section):
    """A scenario takes the keys of a scenario file as keywords. Only `graph` is required."""

    text_keys = ("name", "description")
    later_keys = ("parameters", "data", "changes", "schedule")

    name: Annotated[str, Field(coerce_numbers_to_str=True)] = ""
    description: str = ""
    protocol: Annotated[str, AfterValidator(known_protocol)] = "paper"
    parameters: dict[str, Any] = Field({}, description="Values for the protocol's parameters.")
    values: Annotated[dict[str, float] | str, BeforeValidator(_values)] = Field(
        {}, description="Each node's starting value, a file of them, or `random`. By default, its position."
    )
    data: Annotated[dict[str, dict[str, Any]], BeforeValidator(_data)] = Field(
        {}, description="Attributes of nodes, for `node.data`."
    )
    network: Network = Network()
    faults: list[Fault] = Field(default=[], description="Crashes, cut links and lost messages.")
    changes: list[Change] = Field(default=[], description="Links, values and nodes that come and go.")
    schedule: list[Entry] = Field(
        default=[], description="The first steps of a run with no synchronizer, one a tick."
    )
    seed: int = Field(0, ge=-(2**63), le=2**64)
    max_rounds: int | None = Field(None, ge=0, le=10**9)
    expect: Expect = Expect()
    graph: GraphSection

    _code: Held[ProtocolChoice] = PrivateAttr(Held())
    """A protocol that no file could name. It counts unless `protocol` is set."""
    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            raise Invalid.from_pydantic(error) from None

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if key in ("sweep", "repeats"):
            return f"`{key}` makes this a sweep file. Run it with: sccagents sweep FILE -o DIR"
        if key in GraphSection.model_fields:
            return f"the key {quoted(key)} belongs under `graph`. Indent it below a line `graph:`."
        if key in Network.model_fields:
            return f"the key {quoted(key)} belongs under `network`. Indent it below a line `network:`."
        return super().unknown_key(key)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Read a scenario file."""
        return cls._from_draft(load_draft(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as a scenario file."""
        from sccagents.scenario.writer import save_scenario

        save_scenario(self, Path(path))

    @classmethod
    def _from_draft(cls, draft: Draft) -> Self:
        try:
            scenario = cls(**draft.data)
        except Invalid as error:
            raise draft.origin.error(error.path, error.cause) from None
        scenario._origin = draft.origin
        return scenario

    def _draft(self) -> Draft:
        kept: dict[str, Any] = {
            key: getattr(self, key) for key in ("graph", "data", "parameters") if key in self.model_fields_set
        }
        return Draft(self.model_dump(mode="json", exclude_unset=True, exclude=set(kept)) | kept, self._origin)

    def _protocol_choice(self) -> ProtocolChoice:
        held = self._code.value
        return self.protocol if held is None or "protocol" in self.model_fields_set else held

    def _error(self, cause: str, *path: str | int) -> InputError:
        return self._origin.error(path, cause)
