"""The key `network.links` of a scenario gives single links a loss or a delay of their own."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from sccagents.errors import quoted
from sccagents.fields import ARROW, Probability, Problem, Section, edge_chain
from sccagents.timeline.events import Link

Ticks = Annotated[int, Field(ge=0, le=10_000)]
_EXAMPLE = "{a -> b: {loss: 0.9, delay: [2, 4]}}"


def _read_range(value: object) -> object:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) != 2:
        raise Problem("`delay` takes a number of ticks, or a range such as [1, 5].")
    return value


def _check_range(delay: tuple[int, int]) -> tuple[int, int]:
    shortest, longest = delay
    if shortest > longest:
        raise Problem(f"the range of `delay` runs backwards. Write {[longest, shortest]}.")
    return delay


Delay = Annotated[
    tuple[Ticks, Ticks],
    BeforeValidator(_read_range, json_schema_input_type=Ticks | tuple[Ticks, Ticks]),
    AfterValidator(_check_range),
]
"""A delay is the fewest and the most ticks that a message is on its way."""


class LinkSettings(Section):
    """What one link has in the place of the network's own settings."""

    later_keys = {"loss": 4, "delay": 4}

    loss: Probability | None = Field(default=None, description="The chance that a message is lost.")
    delay: Delay | None = Field(default=None, description="Ticks on the way: a number, or a range.")

    @classmethod
    def unknown_key(cls, key: str) -> str:
        if ":" in key:
            return super().unknown_key(key)
        return f"a single link cannot have {quoted(key)}. Give it `loss`, `delay` or both."


def key_for(link: Link) -> str:
    """Write a link as a key. It is a pair in JSON if a name holds what the arrow form would misread."""
    if any(ARROW.search(name) or {*name} & {*",;["} for name in link):
        return json.dumps(link, ensure_ascii=False)
    return " -> ".join(link)


def links_in(key: str) -> list[Link]:
    """Give the links that a key names."""
    written: object = key
    if key.startswith("["):
        with suppress(ValueError, RecursionError):
            written = json.loads(key)
    try:
        return edge_chain(written)
    except Problem:
        advice = """Write `a -> b` or `a <-> b`, or for names with commas '["a, b", "c"]'."""
        raise Problem(f"{quoted(key)} is not a link. {advice}", key) from None


def _read_links(value: object) -> dict[str, object]:
    """Check the keys. In Python, a key may also be a pair of nodes."""
    if not isinstance(value, Mapping):
        raise Problem(f"`links` takes settings for some of the links, as in {_EXAMPLE}.")
    entries: dict[str, object] = {}
    named: set[Link] = set()
    for given, settings in value.items():
        is_pair = isinstance(given, tuple) and len(given) == 2
        key = key_for((str(given[0]), str(given[1]))) if is_pair else str(given)
        for tail, head in links_in(key):
            if (tail, head) in named:
                cause = f"the link from {quoted(tail)} to {quoted(head)} is named twice."
                raise Problem(f"{cause} Give it one entry.", key)
            named.add((tail, head))
        if not isinstance(settings, Mapping | LinkSettings):
            raise Problem(f"{quoted(key)} needs `loss`, `delay` or both, as in {_EXAMPLE}.", key)
        entries[key] = settings
    return entries


SingleLinks = Annotated[dict[str, LinkSettings], BeforeValidator(_read_links)]
"""The keys stay as they were typed, so that an error can find their lines."""
