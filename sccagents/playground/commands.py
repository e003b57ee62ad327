"""All that the page can ask for. No command holds a path or code."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, TypeAdapter, ValidationError

from sccagents.errors import InputError, visible

Name = Annotated[str, StringConstraints(min_length=1, max_length=1_000)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Place = tuple[Share, Share]
"""How far across the sheet, and how far down."""


class _Command(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Go(_Command):
    do: Literal["go"]
    round: Count


class Undo(_Command):
    do: Literal["undo", "redo"]


class OnHistory(_Command):
    do: Literal["switch", "forget"]
    history: Word


class Open(_Command):
    do: Literal["open"]
    scenario: Word | None
    """A bundled scenario, or None for an empty sheet."""


class Set(_Command):
    do: Literal["set"]
    protocol: Name | None = None
    parameters: Annotated[dict[Word, Word], Field(max_length=20)] = {}
    synchronizer: Literal["barrier", "neighbours", "none"] | None = None
    loss: Share | None = None
    duplicate: Share | None = None
    delay: tuple[Count, Count] | None = None
    seed: int | None = None


class Download(_Command):
    do: Literal["download"]
    what: Literal["scenario", "replay"]


class Move(_Command):
    do: Literal["move"]
    node: Name
    place: Place


class Rename(_Command):
    do: Literal["rename"]
    node: Name
    name: Annotated[Word, StringConstraints(min_length=1)]


class Add(_Command):
    do: Literal["add"]
    place: Place | None = None
    linked_from: Name | None = None


class Value(_Command):
    do: Literal["value"]
    node: Name
    value: float


class OnNode(_Command):
    do: Literal["delete", "crash", "restart"]
    node: Name


class OnLink(_Command):
    do: Literal["link", "unlink", "cut", "mend"]
    ends: tuple[Name, Name]


class Drop(_Command):
    do: Literal["drop"]
    ends: tuple[Name, Name]
    sent_in: Count | None = None
    """The sender's round. By default, the link's next message is meant."""


Act = Value | OnNode | OnLink | Drop
Command = Go | Undo | OnHistory | Open | Set | Download | Move | Rename | Add | Act
_COMMAND: TypeAdapter[Command] = TypeAdapter(Annotated[Command, Field(discriminator="do")])


def parse(text: str | bytes) -> Command:
    try:
        return _COMMAND.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:])) or "the command"
        raise InputError(
            visible(f"{where[:60]} is not valid: {first['msg'][:300]}. Nothing was changed.")
        ) from None
