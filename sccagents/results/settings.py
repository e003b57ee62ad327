"""The parts of a scenario that a result remembers, besides its graph and its timeline."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, JsonValue

from sccagents.fields import Name, Section, one_of
from sccagents.timeline.network_settings import NetworkSettings

ExpectedEnding = Literal["halted", "settled", "stalled", "limit"]
Share = Annotated[float, Field(ge=0, le=1)]
Place = tuple[Share, Share]
"""A place says how far across a picture a node is, and how far down."""


class Expect(Section):
    """What must hold for the exit code to be 0."""

    null_keys = ("diameter", "correct")

    sccs: list[list[Name]] | None = None
    diameter: int | None = None
    rounds: int | None = None
    correct: bool | None = None
    ended: Annotated[ExpectedEnding, one_of("ending", ExpectedEnding)] | None = None
    consensus: bool | None = None


@dataclass(frozen=True)
class Settings:
    """The settings of a run, as the views read them."""

    description: str = ""
    network: NetworkSettings = field(default_factory=NetworkSettings)
    parameters: Mapping[str, JsonValue] = field(default_factory=dict)
    expect: Expect = field(default_factory=Expect)
    stored: dict[str, Any] = field(default_factory=dict)
    """The whole scenario but its graph, as JSON. It serves only to save the result and to run it again."""
    positions: Mapping[str, Place] = field(default_factory=dict)
