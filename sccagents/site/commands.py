"""A site's page has these commands besides the playground's. The server of `play` knows none of them."""

from typing import Annotated, Any, Literal

from pydantic import Field, JsonValue, StringConstraints, TypeAdapter

from sccagents.playground.commands import BaseCommand, Command, Name
from sccagents.site.documents import Item

FileName = Annotated[str, StringConstraints(pattern=r"^[^/\\:\x00-\x1f]{1,100}\.py$")]
CodeText = Annotated[str, StringConstraints(max_length=200_000)]
CheckKind = Literal["sample", "history", "exhaustive"]


class Restore(BaseCommand):
    """Take the files that the browser has stored, and show one of its items."""

    do: Literal["restore"]
    files: dict[FileName, str] = {}
    """The files that the reader has run before, each as it was run."""
    withheld: list[FileName] = []
    """The files that must not be run until the reader says so."""
    item: Item | None = None
    """With no item, the one in sight stays."""
    work: JsonValue = None
    """The item's workspace. With none, the item's origin is opened afresh."""


class Share(BaseCommand):
    """Get the fragment of a link to the present history."""

    do: Literal["share"]
    draft: CodeText | None = None
    """The protocol's code as the editor has it, which may not have been run."""


class OpenLink(BaseCommand):
    """Open what the fragment of a link holds."""

    do: Literal["open link"]
    fragment: str
    taken: list[str] = []
    """The names of the files in the editor, which the link's code must not replace."""


class RunCode(BaseCommand):
    """Save a file from the editor, and choose its protocol."""

    do: Literal["code"]
    file: FileName
    text: CodeText


class Starter(BaseCommand):
    """Get a copy of a built-in protocol, to edit."""

    do: Literal["starter"]
    protocol: Name


class PrepareCheck(BaseCommand):
    """Get the job that checks the chosen protocol. Another worker does the job, so that it can be stopped."""

    do: Literal["prepare check"]
    kind: CheckKind


class OpenCounterexample(BaseCommand):
    """Show the end of the run in which a check found the protocol to fail."""

    do: Literal["counterexample"]
    protocol: Name
    judge: Name | None
    scenario: dict[str, Any]


SiteCommand = Restore | Share | OpenLink | RunCode | Starter | PrepareCheck | OpenCounterexample
SITE_COMMANDS: TypeAdapter[Command | SiteCommand] = TypeAdapter(
    Annotated[Command | SiteCommand, Field(discriminator="do")]
)
