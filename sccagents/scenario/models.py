"""A scenario: a graph, a protocol, a network, and what should come of them."""

from __future__ import annotations

import os
from collections.abc import Mapping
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
    Name,
    Probability,
    Problem,
    Scalar,
    Section,
    edge_chain,
    name,
    one_of,
)
from sccagents.scenario.graph_section import GraphSection
from sccagents.scenario.loader import Draft, Origin, load_draft
from sccagents.scenario.registry import known_protocol
from sccagents.scenario.wording import Invalid

Synchronizer = Literal["barrier", "neighbours", "none"]
Ticks = Annotated[int, Field(ge=0, le=10_000)]
Moment = Annotated[int, Field(ge=0, le=1_000_000)]


def _range(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) != 2:
        raise Problem("`delay` takes a number of ticks, or a range such as [1, 5].")
    return value if isinstance(value, list | tuple) else (value, value)


class Network(Section):
    synchronizer: Annotated[Synchronizer, one_of("synchronizer", Synchronizer)] = "barrier"
    delay: Annotated[
        tuple[Ticks, Ticks], BeforeValidator(_range, json_schema_input_type=Ticks | tuple[Ticks, Ticks])
    ] = Field(default=(0, 0), description="Ticks on the way: a number, or a range.")
    loss: Probability = Field(default=0, description="The chance that a message is lost.")
    duplicate: Probability = Field(default=0, description="The chance that a message arrives twice.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.delay[0] > self.delay[1]:
            raise Problem(f"the range of `delay` runs backwards. Write {list(self.delay[::-1])}.", "delay")
        return self


def _links(value: object) -> list[tuple[str, str]]:
    if isinstance(value, list | tuple) and value and all(isinstance(each, list | tuple) for each in value):
        return [edge for each in value for edge in edge_chain(each)]
    return edge_chain(value)


class Fault(Section):
    """A crash or a cut. Moments count rounds under the barrier, and ticks otherwise."""

    text_keys = ("crash",)

    crash: Name | None = Field(None, description="The node that stops.")
    cut: (
        Annotated[
            list[tuple[str, str]],
            BeforeValidator(
                _links, json_schema_input_type=str | tuple[Scalar, Scalar] | list[tuple[Scalar, Scalar]]
            ),
        ]
        | None
    ) = Field(None, description="The link that fails, as `a -> b` or `a <-> b`.")
    at: Moment
    until: Moment | None = Field(None, description="When the node restarts or the link is mended.")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.crash is None) == (self.cut is None):
            raise Problem("a fault is a crash or a cut. Write {crash: a, at: 3} or {cut: a -> b, at: 3}.")
        if self.until is not None and self.until <= self.at:
            raise Problem(f"`until` must be later than `at`, which is {self.at}. Raise it.", "until")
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


def _values(value: object) -> dict[str, float] | Literal["random"]:
    if isinstance(value, str) and value.lower() == "random":
        return "random"
    if not isinstance(value, Mapping):
        raise Problem("`values` takes a number for each node, as in {a: 1, b: 2.5}, or the word random.")
    return _NUMBERS.validate_python({name(key, key): number for key, number in value.items()})


class Settings(Section):
    """All of a scenario but its graph."""

    text_keys = ("name", "description")

    name: Annotated[str, Field(coerce_numbers_to_str=True)] = ""
    description: str = ""
    protocol: Annotated[str, AfterValidator(known_protocol)] = "paper"
    values: Annotated[dict[str, float] | Literal["random"], BeforeValidator(_values)] = Field(
        {}, description="Each node's starting value, or `random`. By default, its position."
    )
    network: Network = Network()
    faults: list[Fault] = Field(default=[], description="Crashes and cut links.")
    seed: int = Field(0, ge=-(2**63), le=2**64)
    max_rounds: int | None = Field(None, ge=0, le=10**9)
    expect: Expect = Expect()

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
    def _from_draft(cls, draft: Draft) -> Self:
        try:
            settings = cls(**draft.data)
        except Invalid as error:
            raise draft.origin.error(error.path, error.cause) from None
        settings._origin = draft.origin
        return settings

    def _draft(self) -> Draft:
        return Draft(self.model_dump(mode="json", exclude_unset=True), self._origin)

    def _error(self, cause: str, *path: str | int) -> InputError:
        return self._origin.error(path, cause)


class Scenario(Settings):
    """A scenario takes the keys of a scenario file as keywords. Only `graph` is required."""

    graph: GraphSection

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        """Read a scenario file."""
        return cls._from_draft(load_draft(path))
