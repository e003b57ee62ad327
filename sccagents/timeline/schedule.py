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

_MESSAGE_NAME = re.compile(r"(.*\S)\s*@\s*([0-9]{1,9})(?:\.([1-9][0-9]{0,8}))?", re.DOTALL)


class MessageName(NamedTuple):
    """A schedule names a message by its sender and the sender's round, as in a@2.

    If that round put several messages on the link, the second is a@2.2, and so on.
    """

    sender: str
    round: int
    nth: int = 1

    def __str__(self) -> str:
        return f"{self.sender}@{self.round}" + (f".{self.nth}" if self.nth > 1 else "")


def _message_name(text: object) -> MessageName:
    found = _MESSAGE_NAME.fullmatch(text.strip()) if isinstance(text, str) else None
    if not found:
        raise Problem(
            f"{quoted(text)} is not a message. Write its sender and the sender's round, as in [a@0, c@2]."
        )
    return MessageName(found[1], int(found[2]), int(found[3] or 1))


def _read_message_names(value: object) -> list[str]:
    return [str(_message_name(each)) for each in (value if isinstance(value, list | tuple) else [value])]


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
        return list(map(_message_name, self.read))
