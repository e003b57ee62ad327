"""The commands are all that the page can ask for. No command holds a path or code."""

from abc import abstractmethod
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, TypeAdapter, ValidationError

from sccagents.errors import InputError, visible
from sccagents.timeline.clock import SynchronizerName
from sccagents.timeline.field_values import read_typed_fields

Name = Annotated[str, StringConstraints(min_length=1, max_length=1_000)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Place = tuple[Fraction, Fraction]
"""How far across the canvas something is, and how far down."""


class _Command(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Go(_Command):
    """Show another round."""

    do: Literal["go"]
    round: Count


class Undo(_Command):
    """Take back the latest edit, or make it again."""

    do: Literal["undo", "redo"]


class OnHistory(_Command):
    """Show another history, or forget one."""

    do: Literal["switch", "forget"]
    history: Word


class Open(_Command):
    """Start afresh from a bundled scenario, or with None from an empty graph."""

    do: Literal["open"]
    scenario: Word | None


class Set(_Command):
    """Run the history again with other settings."""

    do: Literal["set"]
    protocol: Name | None = None
    parameters: Annotated[dict[Word, Word], Field(max_length=20)] = {}
    synchronizer: SynchronizerName | None = None
    loss: Fraction | None = None
    duplicate: Fraction | None = None
    delay: tuple[Count, Count] | None = None
    seed: int | None = None


class Download(_Command):
    """Get the history as a file."""

    do: Literal["download"]
    what: Literal["scenario", "replay"]


class Move(_Command):
    """Put a node somewhere else on the canvas."""

    do: Literal["move"]
    node: Name
    place: Place


class Rename(_Command):
    """Give a node another name."""

    do: Literal["rename"]
    node: Name
    name: Annotated[Word, StringConstraints(min_length=1)]


class Add(_Command):
    """Add a node, and perhaps a link to it. The session chooses its name."""

    do: Literal["add"]
    place: Place | None = None
    linked_from: Name | None = None


class Act(_Command):
    """Such a command stands for one action on the run."""

    @abstractmethod
    def nodes(self) -> tuple[str, ...]:
        """Name the nodes that the action is about."""

    @abstractmethod
    def action(self) -> dict[str, Any]:
        """Give the action in a scenario's words."""


class _ActOnNode(Act):
    node: Name

    def nodes(self) -> tuple[str, ...]:
        return (self.node,)


class _ActOnLink(Act):
    ends: tuple[Name, Name]

    def nodes(self) -> tuple[str, ...]:
        return self.ends


class Value(_ActOnNode):
    """Set a node's own value."""

    do: Literal["value"]
    value: float

    def action(self) -> dict[str, Any]:
        return {"value": {self.node: self.value}}


class OnNode(_ActOnNode):
    """Delete, crash or restart a node."""

    do: Literal["delete", "crash", "restart"]

    def action(self) -> dict[str, Any]:
        return {"leave" if self.do == "delete" else self.do: self.node}


class Corrupt(_ActOnNode):
    """Overwrite fields of a node's state. They are given as they were typed, as in `y=9`."""

    do: Literal["corrupt"]
    fields: Word

    def action(self) -> dict[str, Any]:
        return {"corrupt": self.node, "set": read_typed_fields(self.fields)}


class OnLink(_ActOnLink):
    """Add, delete, cut or mend a link."""

    do: Literal["link", "unlink", "cut", "mend"]

    def action(self) -> dict[str, Any]:
        return {self.do: self.ends}


class Drop(_ActOnLink):
    """Lose the message that the sender's round `sent_in` sent, or else the link's next message."""

    do: Literal["drop"]
    sent_in: Count | None = None

    def action(self) -> dict[str, Any]:
        return {"drop": self.ends, "sent_in": self.sent_in}


Edit = OnHistory | Open | Set | Move | Rename | Act
"""With `Add`, these are the commands that Undo can take back."""
Command = (
    Go
    | Undo
    | Download
    | OnHistory
    | Open
    | Set
    | Move
    | Rename
    | Add
    | Value
    | OnNode
    | Corrupt
    | OnLink
    | Drop
)
_COMMAND: TypeAdapter[Command] = TypeAdapter(Annotated[Command, Field(discriminator="do")])


def parse(text: str | bytes) -> Command:
    """Validate a command that came as JSON."""
    try:
        return _COMMAND.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:])) or "the command"
        cause = f"{where[:60]} is not valid: {first['msg'][:300]}. Nothing was changed."
        raise InputError(visible(cause)) from None
