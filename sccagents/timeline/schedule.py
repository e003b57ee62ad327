"""The entries of a scenario's `schedule`: which node steps next, and which messages it reads."""

import re
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from sccagents.errors import quoted
from sccagents.fields import (
    Name,
    Problem,
    Section,
)

_MESSAGE_NAME = re.compile(r"(.*\S)\s*@\s*([0-9]{1,9})", re.DOTALL)


class MessageName(NamedTuple):
    """A schedule names a message by its sender and the sender's round, as in a@2."""

    sender: str
    round: int

    def __str__(self) -> str:
        return f"{self.sender}@{self.round}"


def _read_message_names(value: object) -> list[str]:
    names = []
    for each in value if isinstance(value, list | tuple) else [value]:
        found = _MESSAGE_NAME.fullmatch(each.strip()) if isinstance(each, str) else None
        if not found:
            raise Problem(
                f"{quoted(each)} is not a message. Write its sender and the sender's round, as in [a@0, c@2]."
            )
        names.append(str(MessageName(found[1], int(found[2]))))
    return names


class ScheduledStep(Section):
    """One step of one node."""

    text_keys = ("step",)

    step: Name = Field(description="The node that steps.")
    read: Annotated[
        list[str], BeforeValidator(_read_message_names, json_schema_input_type=list[str] | str)
    ] = Field(
        default=[], description="Its inbox. a@2 is what node a sent after its second step, a@0 at its start."
    )

    def messages(self) -> list[MessageName]:
        """Give the messages that the step reads, in their order."""
        parts = (each.rpartition("@") for each in self.read)
        return [MessageName(sender, int(k)) for sender, _, k in parts]
