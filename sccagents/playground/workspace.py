"""The workspace is all that Undo brings back: the histories, the round in sight and the nodes' places."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sccagents.errors import InputError, quoted, suggestion
from sccagents.playground.histories import History
from sccagents.playground.limits import HISTORY_NAMES
from sccagents.playground.setup import Setup, undermines
from sccagents.scenario.actions import TimedAction
from sccagents.timeline.entries import Change
from sccagents.timeline.events import Link
from sccagents.views.replay.canvas import Canvas


@dataclass(frozen=True)
class Workspace:
    """A command makes a new workspace, so undoing it is going back to the old one."""

    histories: tuple[History, ...]
    canvas: Canvas
    current: int = 0
    """The position of the history that is shown."""
    round: int = 0
    """The round that was asked for. While the protocol fails sooner, an earlier one is shown."""

    @classmethod
    def fresh(cls, setup: Setup, canvas: Canvas) -> Workspace:
        return cls((History(HISTORY_NAMES[0], setup),), canvas)

    @property
    def history(self) -> History:
        return self.histories[self.current]

    @property
    def taken_names(self) -> set[str]:
        """The names of the nodes of all the histories."""
        return {name for history in self.histories for name in history.node_names}

    def position_of(self, name: str) -> int:
        """Find a history by its name."""
        names = [history.name for history in self.histories]
        if name not in names:
            raise InputError(f"unknown history {quoted(name)}. {suggestion(name, names)}")
        return names.index(name)

    def with_history(self, history: History) -> Workspace:
        """Put a history in the place of the current one."""
        histories = list(self.histories)
        histories[self.current] = history
        return replace(self, histories=tuple(histories))

    def without_history(self, position: int) -> Workspace:
        if len(self.histories) == 1:
            raise InputError("this is the only history. To start afresh, open a scenario or an empty sheet.")
        histories = self.histories[:position] + self.histories[position + 1 :]
        current = self.current - 1 if position <= self.current else self.current
        return replace(self, histories=histories, current=max(current, 0))

    def with_actions(self, k: int, actions: list[TimedAction]) -> Workspace:
        """Act in round k. At round 0 a change edits the graph itself, and any other action joins the run."""
        workspace = self._ending_at(k)
        history = workspace.history
        for timed in actions:
            if k == 0 and isinstance(timed.action, Change):
                kept = tuple(each for each in history.actions if not undermines(timed.action, each.action))
                history = replace(history, setup=history.setup.edited(timed.action), actions=kept)
            else:
                history = history.with_action(timed)
        return workspace.with_history(history)

    def weighed(self, k: int, link: Link, weight: float) -> Workspace:
        """Act in round k by giving a link another weight."""
        workspace = self._ending_at(k)
        return workspace.with_history(workspace.history.weighed(k, link, weight))

    def _ending_at(self, k: int) -> Workspace:
        """Make the current history one whose last round is k: this one, or a new one that leaves it there."""
        if k >= self.history.reached:
            return replace(self.with_history(self.history.until(k)), round=k)
        used = {history.name for history in self.histories}
        free = [name for name in HISTORY_NAMES if name not in used]
        if not free:
            room = len(HISTORY_NAMES)
            raise InputError(f"there is room for {room} histories. Forget one first, with its ×.")
        new = replace(self.history.until(k), name=free[0])
        return Workspace((*self.histories, new), self.canvas, len(self.histories), k)

    def renamed(self, old: str, new: str) -> Workspace:
        """A name is only a label, so it changes in every history and every round."""
        if new != old and new in self.taken_names:
            raise InputError(
                f"a node is already called {quoted(new)}, here or in another history. Choose another name."
            )
        canvas = replace(self.canvas, places={**self.canvas.places, new: self.canvas.places[old]})
        histories = tuple(history.renamed(old, new) for history in self.histories)
        return replace(self, histories=histories, canvas=canvas)
