"""The parts of a scenario that a result remembers, besides its graph and its timeline."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, JsonValue

from sccagents.errors import quoted
from sccagents.fields import Name, Problem, Section, one_of
from sccagents.timeline.network_settings import NetworkSettings

ExpectedEnding = Literal["halted", "settled", "stalled", "limit", "stopped"]
Share = Annotated[float, Field(ge=0, le=1)]
Place = tuple[Share, Share]
"""A place says how far across a picture a node is, and how far down."""
FORMAT_OF_STOP = 4
"""The format of saved results that brought `stop`, and the ending that it gives."""


def _read_stop(value: object) -> str | int:
    word = str(value).strip().lower()
    if word == "consensus":
        return word
    if re.fullmatch("[0-9]{1,9}", word) and int(word):
        return int(word)
    raise Problem(f"`stop` cannot be {quoted(value)}. Write `consensus`, or a number of rounds from 1 up.")


Stop = Annotated[Literal["consensus"] | int, BeforeValidator(_read_stop)]
"""A run is stopped when its nodes agree, or after a number of rounds."""


class Expect(Section):
    """What must hold for the exit code to be 0."""

    null_keys = ("diameter", "correct")

    sccs: list[list[Name]] | None = None
    diameter: int | None = None
    rounds: int | None = None
    correct: bool | None = None
    ended: Annotated[ExpectedEnding, one_of("ending", ExpectedEnding)] | None = None
    consensus: bool | None = None

    def format_of_values(self) -> int:
        return FORMAT_OF_STOP if self.ended == "stopped" else 1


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
    stop: Stop | None = None
