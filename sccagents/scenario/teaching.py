"""These are the keys of a scenario that play no part in its run: its lesson, and its nodes' positions."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sccagents.errors import quoted
from sccagents.fields import Problem, Section, name
from sccagents.results.settings import Place

MOST_CHARACTERS = 4_000
Text = Annotated[str, Field(max_length=MOST_CHARACTERS, coerce_numbers_to_str=True)]

WITHOUT_TEACHING: Mapping[str, Any] = {"lesson": None, "positions": {}}
"""The values that these keys have in a scenario which does not use them."""


class Lesson(Section):
    """The text that the playground shows beside the run."""

    text_keys = ("title", "watch", "question", "answer", "what_if")

    number: int | None = Field(None, ge=0, le=999, description="The lesson's place in the menu.")
    title: Text = Field("", description="The lesson's title. By default it is the scenario's name.")
    watch: Text = Field("", description="What to look at while the run goes on.")
    question: Text = Field("", description="A question for the class.")
    answer: Text = Field("", description="The answer, which is hidden until someone asks for it.")
    what_if: Text = Field("", description="Something to try afterwards.")

    def heading(self, scenario_name: str) -> str:
        """Give the lesson's number and title, as in "3. From maxima to SCCs"."""
        title = self.title or scenario_name
        return title if self.number is None else f"{self.number}. {title}"


def _read_positions(value: object) -> dict[str, Place]:
    if not isinstance(value, Mapping):
        raise Problem("`positions` takes a place for each node, as in {a: [0.1, 0.5], b: [0.9, 0.5]}.")
    return {name(node, node): _read_place(node, place) for node, place in value.items()}


def _read_place(node: Any, place: object) -> Place:
    if isinstance(place, list | tuple) and len(place) == 2:
        try:
            across, down = map(float, place)
        except (TypeError, ValueError, OverflowError):
            pass
        else:
            if 0 <= across <= 1 and 0 <= down <= 1:
                return across, down
    raise Problem(
        f"the position of node {quoted(node)} cannot be {quoted(place)}. Write two numbers from 0 to 1, "
        "as in [0.1, 0.5]: the share of the width from the left, and of the height from the top.",
        node,
    )


Positions = Annotated[dict[str, Place], BeforeValidator(_read_positions)]
