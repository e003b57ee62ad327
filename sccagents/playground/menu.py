"""This module lists the scenarios that the page can open by name, with the lessons first and in order."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sccagents.errors import visible
from sccagents.scenario.bundled import EXERCISES, bundled
from sccagents.scenario.models import Scenario

LESSONS = "Lessons"
OTHERS = "More scenarios"


class Offer(NamedTuple):
    """A scenario that the page can open."""

    file: Path
    judge: str | None = None
    """The judge that makes this scenario an exercise."""
    protocol: str | None = None
    """The protocol of the user's with which it opens."""
    group: str | None = None
    """Its heading in the menu, if it is not a bundled scenario."""


def bundled_offers() -> dict[str, Offer]:
    """Give the bundled scenarios by name."""
    return {name: Offer(file, name if name in EXERCISES else None) for name, file in bundled().items()}


class _Item(NamedTuple):
    group: str
    number: float
    name: str
    title: str


def menu(offers: Mapping[str, Offer]) -> list[dict[str, Any]]:
    """Give the menu's groups, each with the name and the title of its scenarios."""
    items = [_item(name, offer) for name, offer in offers.items()]
    groups = dict.fromkeys([*(offer.group for offer in offers.values() if offer.group), LESSONS, OTHERS])
    items.sort(key=lambda item: item.number)
    return [
        {"label": group, "items": [[item.name, item.title] for item in items if item.group == group]}
        for group in groups
    ]


def _item(name: str, offer: Offer) -> _Item:
    scenario = Scenario.load(offer.file)
    lesson = scenario.lesson
    if lesson is None:
        title = scenario.name if offer.group else name
        return _Item(offer.group or OTHERS, math.inf, name, visible(title))
    number = math.inf if lesson.number is None else lesson.number
    return _Item(offer.group or LESSONS, number, name, visible(lesson.heading(scenario.name)))
