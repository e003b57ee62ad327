"""A history is a setup, and the actions that were taken in its run. The page draws each as a line."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest
from operator import attrgetter
from typing import Any

from sccagents.errors import visible
from sccagents.playground.payload import Lane
from sccagents.playground.setup import Setup, undermines
from sccagents.results.cells import text
from sccagents.scenario.actions import TimedAction, read_action
from sccagents.timeline.entries import Change, Fault
from sccagents.timeline.events import Link, words_for
from sccagents.timeline.kinds import KINDS

_PAIRS = {
    key: row.closes.kind
    for key, row in KINDS.items()
    if row.closes and row.closes is not row.opens and "set" not in row.options
}
"""The kinds of action that undo each other. A new lie does not undo the end of another."""
_OPPOSITE_KINDS = _PAIRS | {second: first for first, second in _PAIRS.items()}


@dataclass(frozen=True)
class History:
    """One way that a run went. Acting at an earlier round than was seen begins another history."""

    name: str
    setup: Setup
    actions: tuple[TimedAction, ...] = ()
    reached: int = 0
    """The furthest round that has been seen."""
    over: bool = False
    """Whether the run ended in that round."""

    @property
    def node_names(self) -> set[str]:
        """The names of all the nodes that are ever there."""
        entries = [*self.setup.changes, *(timed.action for timed in self.actions)]
        return {*self.setup.nodes, *(name for entry in entries for name in entry.nodes)}

    def until(self, k: int) -> History:
        """Give the history that ends at round k, with the actions up to that round."""
        kept = tuple(timed for timed in self.actions if timed.time <= k)
        return replace(self, actions=kept, reached=k, over=False)

    def with_action(self, new: TimedAction) -> History:
        """Add an action, or else take back its opposite of the same round.

        What was done in that round to a node or link that the action deletes is taken back too.
        """
        opposite_kind = _OPPOSITE_KINDS.get(new.action.kind)
        cancels_one = any(_is_about(timed, new, opposite_kind) for timed in self.actions)
        kept = []
        for timed in self.actions:
            if timed.time != new.time:
                kept.append(timed)
            elif cancels_one and _is_about(timed, new, new.action.kind):
                kept.append(timed)  # a link that got a new weight had to go first, and now stays gone
            elif not (_is_about(timed, new, opposite_kind) or undermines(new.action, timed.action)):
                kept.append(timed)
        return replace(self, actions=tuple(kept if cancels_one else [*kept, new]))

    def weighed(self, k: int, link: Link, weight: float) -> History:
        """Give a link another weight from the round after k on. At round 0 that edits the graph itself."""
        if k == 0:
            return replace(self, setup=self.setup.weighed(link, weight))
        unlink = read_action({"unlink": link}, k)
        relink = read_action({"link": [*link, weight]}, k)
        actions = list(self.actions)
        for position, timed in enumerate(actions):
            if _is_about(timed, relink, "link"):
                actions[position] = relink
                return replace(self, actions=tuple(actions))
        return replace(self, actions=(*actions, unlink, relink))

    def renamed(self, old: str, new: str) -> History:
        """Give the same history with a new name for one node."""
        actions = tuple(TimedAction(time, action.renamed(old, new)) for time, action in self.actions)
        return replace(self, setup=self.setup.renamed(old, new), actions=actions)

    def last_shared_round(self, other: History) -> int:
        """Give the last round that the two histories have in common, or -1 if they start differently."""
        if self.setup != other.setup:
            return -1
        for ours, theirs in zip_longest(self.actions, other.actions):
            if ours != theirs:
                return int(min(timed.time for timed in (ours, theirs) if timed))
        return min(self.reached, other.reached)


def _is_about(timed: TimedAction, other: TimedAction, kind: str | None) -> bool:
    """Say whether an action is of this kind, and has the round and the nodes of the other."""
    return timed.time == other.time and timed.action.kind == kind and timed.action.nodes == other.action.nodes


def scripted_words(entry: Fault | Change, unit: str) -> str:
    """Word a fault or change that came with the scenario, as in `unlink 2 → 3 in round 12`."""
    words = ", ".join(words_for(event) for event in TimedAction(entry.at, entry).first_events())
    return f"{words} {'from' if entry.until else 'in'} {unit} {entry.at}"


def lanes(histories: Sequence[History]) -> Iterator[Lane]:
    """Give each history as the page draws it. Its parent is the earlier one that it follows for longest."""
    for row, history in enumerate(histories):
        shared = [history.last_shared_round(earlier) for earlier in histories[:row]]
        parent = shared.index(max(shared)) if shared else None
        parts_at = max(shared, default=0)
        own_actions = list(history.actions)
        if parent is not None and parts_at >= 0:
            own_actions = [timed for timed in own_actions if timed not in histories[parent].actions]
        scripted = _scripted_marks(history.setup)
        words = [
            visible(_describe(history, own_actions, None if parent is None else histories[parent], parts_at))
        ]
        if scripted:
            words = words if parent is not None or own_actions else []
            words.append(f"scripted: {'; '.join(text for _, text in scripted)}")
        yield {
            "name": history.name,
            "parent": parent,
            "parts": max(parts_at, 0),
            "reached": history.reached,
            "over": history.over,
            "deeds": sorted({timed.time for timed in own_actions}),
            "scripted": scripted,
            "words": " · ".join(words),
        }


def _scripted_marks(setup: Setup) -> list[tuple[int, str]]:
    """Give each time at which the scenario itself has something happen, with the words for that."""
    unit = setup.network.timing.unit
    in_order = sorted(setup.scripted, key=attrgetter("at"))
    marks = []
    for time, entries in groupby(in_order, attrgetter("at")):
        marks.append((time, visible("; ".join(scripted_words(entry, unit) for entry in entries))))
    return marks


def _describe(history: History, own_actions: list[TimedAction], parent: History | None, parts_at: int) -> str:
    """Say where a history leaves its parent, and how it differs."""

    def when(time: int) -> str:
        return f" after {history.setup.network.timing.unit} {time}" if time > 0 else " at the start"

    def deeds(actions: Iterable[TimedAction]) -> Iterator[str]:
        for time, group in groupby(actions, lambda timed: timed.time):
            words = ", ".join(words_for(event) for timed in group for event in timed.first_events())
            yield words if parent and time == parts_at else words + when(time)

    if parent is None:
        return "; ".join(deeds(own_actions)) or "nothing done to the run"
    lacking = [timed for timed in parent.actions if timed not in history.actions]
    differences = [*_differences(history.setup, parent.setup), *deeds(own_actions)]
    differences += [f"without {words}" for words in deeds(lacking)]
    return f"leaves {parent.name}{when(parts_at)}: {'; '.join(differences) or 'no difference so far'}"


def _differences(setup: Setup, other: Setup) -> Iterator[str]:
    if (setup.nodes, setup.edges) != (other.nodes, other.edges):
        yield "another graph"
    elif setup.values != other.values:
        yield "other values"
    elif setup.scripted != other.scripted:
        yield "other scripted events"
    other_settings = _settings(other)
    for key, value in _settings(setup).items():
        if other_settings.get(key) != value:
            yield f"{key} {text(value)}"


def _settings(setup: Setup) -> dict[str, Any]:
    network = setup.network.model_dump(mode="json")
    return {"protocol": setup.protocol, "seed": setup.seed, **network, **setup.parameters}
