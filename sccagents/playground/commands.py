"""The commands are all that the page can ask for. No command holds a path or code."""

from abc import abstractmethod
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    Base64Bytes,
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    TypeAdapter,
    ValidationError,
)

from sccagents.errors import InputError, visible
from sccagents.results.settings import Place
from sccagents.timeline.clock import SynchronizerName
from sccagents.timeline.field_values import read_typed_fields, read_typed_lie

Name = Annotated[str, StringConstraints(min_length=1, max_length=1_000)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Reply = dict[str, Any]
"""A reply is what goes back to the page as JSON: the answer to a command, or a view."""


class BaseCommand(BaseModel):
    """A command comes as JSON, and its key `do` says which one it is."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Go(BaseCommand):
    """Show another round."""

    do: Literal["go"]
    round: Count


class Undo(BaseCommand):
    """Take back the latest edit, or make it again."""

    do: Literal["undo", "redo"]


class OnHistory(BaseCommand):
    """Show another history, or forget one."""

    do: Literal["switch", "forget"]
    history: Word


class Open(BaseCommand):
    """Start afresh from a scenario of the menu, or with None from an empty graph."""

    do: Literal["open"]
    scenario: Word | None


class Load(BaseCommand):
    """Start afresh from the contents of a scenario file. Its name serves only in messages."""

    do: Literal["load"]
    name: Name
    content: Base64Bytes


class Set(BaseCommand):
    """Run the history again with other settings."""

    do: Literal["set"]
    protocol: Name | None = None
    parameters: Annotated[dict[Word, Word], Field(max_length=20)] = {}
    synchronizer: SynchronizerName | None = None
    loss: Fraction | None = None
    duplicate: Fraction | None = None
    delay: tuple[Count, Count] | None = None
    noise: float | None = None
    seed: int | None = None


class Download(BaseCommand):
    """Get the history as a file."""

    do: Literal["download"]
    what: Literal["scenario", "replay"]


class Move(BaseCommand):
    """Put a node somewhere else on the canvas."""

    do: Literal["move"]
    node: Name
    place: Place


class Rename(BaseCommand):
    """Give a node another name."""

    do: Literal["rename"]
    node: Name
    name: Annotated[Word, StringConstraints(min_length=1)]


class Weigh(BaseCommand):
    """Give a link another weight."""

    do: Literal["weigh"]
    ends: tuple[Name, Name]
    weight: float


class Add(BaseCommand):
    """Add a node, and perhaps a link to it. The session chooses its name."""

    do: Literal["add"]
    place: Place | None = None
    linked_from: Name | None = None


class Act(BaseCommand):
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
    """Delete, crash or restart a node, or end its lies."""

    do: Literal["delete", "crash", "restart", "recant"]

    def action(self) -> dict[str, Any]:
        return {"leave" if self.do == "delete" else self.do: self.node}


class Corrupt(_ActOnNode):
    """Overwrite fields of a node's state. They are given as they were typed, as in `y=9`."""

    do: Literal["corrupt"]
    fields: Word

    def action(self) -> dict[str, Any]:
        return {"corrupt": self.node, "set": read_typed_fields(self.fields)}


class Lie(_ActOnNode):
    """Have a node lie. The fields and the receivers are given as they were typed, as in `y=9 to b, c`."""

    do: Literal["lie"]
    fields: Word

    def action(self) -> dict[str, Any]:
        return {"lie": self.node, **read_typed_lie(self.fields)}


class OnLink(_ActOnLink):
    """Add, delete, cut or mend a link."""

    do: Literal["link", "unlink", "cut", "mend"]

    def action(self) -> dict[str, Any]:
        return {self.do: self.ends}


class Drop(_ActOnLink):
    """Lose the message that the sender's round `sent_in` sent, or else the link's next message."""

    do: Literal["drop"]
    sent_in: Count | None = None
    nth: Count | None = None

    def action(self) -> dict[str, Any]:
        return {"drop": self.ends, "sent_in": self.sent_in, "nth": None if self.nth == 1 else self.nth}


Edit = OnHistory | Open | Load | Set | Move | Rename | Weigh | Act
"""With `Add`, these are the commands that Undo can take back."""
Command = (
    Go
    | Undo
    | Download
    | OnHistory
    | Open
    | Load
    | Set
    | Move
    | Rename
    | Add
    | Value
    | OnNode
    | Corrupt
    | Lie
    | OnLink
    | Weigh
    | Drop
)
COMMANDS: TypeAdapter[Command] = TypeAdapter(Annotated[Command, Field(discriminator="do")])
Parsed = TypeVar("Parsed")


def parse(text: str | bytes, known: TypeAdapter[Parsed]) -> Parsed:
    """Validate a command that came as JSON."""
    try:
        return known.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][1:])) or "the command"
        cause = f"{where[:60]} is not valid: {first['msg'][:300]}. Nothing was changed."
        raise InputError(visible(cause)) from None
