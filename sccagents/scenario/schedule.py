"""An entry of a scenario's `schedule`: which node steps next, and which messages it reads."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from sccagents.errors import quoted
from sccagents.scenario.fields import Name, Problem, Section

_MESSAGE = re.compile(r"(.*\S)\s*@\s*([0-9]{1,9})", re.DOTALL)


def _messages(value: object) -> list[str]:
    tidy = []
    for each in value if isinstance(value, list | tuple) else [value]:
        if not (found := isinstance(each, str) and _MESSAGE.fullmatch(each.strip())):
            raise Problem(
                f"{quoted(each)} is not a message. Write its sender and the sender's round, as in [a@0, c@2]."
            )
        tidy.append(f"{found[1]}@{int(found[2])}")
    return tidy


class Entry(Section):
    """One step of one node."""

    text_keys = ("step",)

    step: Name = Field(description="The node that steps.")
    read: Annotated[list[str], BeforeValidator(_messages, json_schema_input_type=list[str] | str)] = Field(
        default=[], description="Its inbox. a@2 is what node a sent after its second step, a@0 at its start."
    )

    def messages(self) -> list[tuple[str, int]]:
        return [(sender, int(k)) for sender, _, k in (each.rpartition("@") for each in self.read)]
