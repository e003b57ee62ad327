"""One history: a scenario, and what was done to its run in which round."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, zip_longest
from operator import attrgetter
from typing import Any, NamedTuple

from sccagents.errors import visible
from sccagents.playground.editing import Data, names_in, renamed, renamed_in, undermines
from sccagents.results.cells import text

_PAIRS = {"crash": "restart", "cut": "mend", "link": "unlink", "join": "leave"}
_OPPOSITES = _PAIRS | {other: one for one, other in _PAIRS.items()}


class Deed(NamedTuple):
    round: int
    action: Data
    """As `Simulation.apply` takes it."""


@dataclass(frozen=True)
class Branch:
    name: str
    scenario: Data
    deeds: tuple[Deed, ...] = ()
    reached: int = 0
    """The furthest round that has been seen."""
    over: bool = False
    """The run ended there."""

    @property
    def names(self) -> set[str]:
        """Of every node that is ever there."""
        entries = [*self.scenario.get("changes", ()), *(deed.action for deed in self.deeds)]
        return {*self.scenario["graph"]["nodes"], *(name for entry in entries for name in names_in(entry))}

    @cached_property
    def _start(self) -> str:
        return repr(self.scenario)

    def past(self, k: int) -> tuple[str, str, int]:
        """All that decides round k."""
        return self._start, repr([deed for deed in self.deeds if deed.round < k]), k

    def until(self, k: int) -> "Branch":
        return replace(
            self, deeds=tuple(deed for deed in self.deeds if deed.round <= k), reached=k, over=False
        )

    def with_deed(self, deed: Deed) -> "Branch":
        """It takes back its opposite of the same round, and what was just done to a thing it deletes."""
        opposite = Deed(deed.round, {_OPPOSITES.get(kind, ""): what for kind, what in deed.action.items()})
        kept = [
            each
            for each in self.deeds
            if each != opposite and not (each.round == deed.round and undermines(deed.action, each.action))
        ]
        return replace(self, deeds=tuple(kept if opposite in self.deeds else [*kept, deed]))

    def renamed(self, old: str, new: str) -> "Branch":
        deeds = tuple(Deed(k, renamed_in(action, old, new)) for k, action in self.deeds)
        return replace(self, scenario=renamed(self.scenario, old, new), deeds=deeds)

    def parting(self, other: "Branch") -> int:
        """The last round that the two have in common, or -1 if they start differently."""
        if self.scenario != other.scenario:
            return -1
        for pair in zip_longest(self.deeds, other.deeds):
            if pair[0] != pair[1]:
                return min(deed.round for deed in pair if deed)
        return min(self.reached, other.reached)


def lanes(branches: Sequence[Branch]) -> Iterator[dict[str, Any]]:
    """Each history as the page draws it. Its parent is the earlier one that it follows for longest."""
    for row, branch in enumerate(branches):
        parent = max(range(row), key=lambda earlier: branch.parting(branches[earlier]), default=None)
        unit = "round" if branch.scenario["network"]["synchronizer"] == "barrier" else "tick"
        parts, opening, own = 0, "", list(branch.deeds)
        if parent is not None:
            other = branches[parent]
            parts = branch.parting(other)
            opening = f"leaves {other.name} {f'after {unit} {parts}' if parts > 0 else 'at the start'}: "
            own = [deed for deed in own if parts < 0 or deed not in other.deeds]
        words = [] if parent is None else list(_differences(branch.scenario, other.scenario))
        for k, deeds in groupby(own, attrgetter("round")):
            when = "" if k == parts and row else f" after {unit} {k}" if k else " at the start"
            words.append(", ".join(_words(deed.action) for deed in deeds) + when)
        yield {
            "name": branch.name,
            "parent": parent,
            "parts": max(parts, 0),
            "reached": branch.reached,
            "over": branch.over,
            "deeds": sorted({deed.round for deed in own}),
            "words": visible(opening + ("; ".join(words) or "nothing done to the run")),
        }


def _words(action: Data) -> str:
    kind, what = next(iter(action.items()))
    if isinstance(what, dict):
        what = ", ".join(f"{name} = {text(value)}" for name, value in what.items())
    return f"{kind} {' → '.join(what) if isinstance(what, list) else what}"


def _differences(scenario: Data, other: Data) -> Iterator[str]:
    if scenario["graph"] != other["graph"]:
        yield "another graph"
    elif scenario["values"] != other["values"]:
        yield "other values"
    mine, theirs = (
        {"protocol": each["protocol"], "seed": each["seed"]} | each["network"] | each["parameters"]
        for each in (scenario, other)
    )
    yield from (f"{key} {text(value)}" for key, value in mine.items() if theirs.get(key) != value)
