"""The screen of `--step` moves through the rounds, explains the chosen node, and takes actions."""

import math
import time
from typing import NamedTuple, Protocol

from rich.text import Text

from sccagents.errors import InputError, ProtocolError, counted
from sccagents.results.record import Record
from sccagents.timeline.entries import typed_actions_hint
from sccagents.views.explain import Explainer
from sccagents.views.terminal.fitting import shortened
from sccagents.views.terminal.keys import ReadKey
from sccagents.views.terminal.playback import usual_pace
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import TraceTable
from sccagents.views.terminal.tick_table import TickTable


class _Prompt(NamedTuple):
    """A prompt asks for a line of text. Its hint stands above it."""

    question: str
    hint: str = ""


class _TableView(NamedTuple):
    """The lines of the table that fit the screen, and the words that say what is hidden."""

    lines: list[Text]
    hidden: str


_FIND = _Prompt("Node name, then Enter: ")
_ACT = _Prompt("Action, then Enter: ", typed_actions_hint())
_PROMPTS_BY_KEY = {"/": _FIND, ":": _ACT, "a": _ACT}
_ROUNDS_BY_KEY: dict[str, float] = {
    **dict.fromkeys(("right", " ", "enter", "n", "l"), 1),
    **dict.fromkeys(("left", "backspace", "b", "h"), -1),
    "end": math.inf,
}
_NODES_BY_KEY = {"down": 1, "j": 1, "up": -1, "k": -1, "page down": 10, "page up": -10}
_RESIZE_CHECK_SECONDS = 0.2


class Controller(Protocol):
    """The screen reads and steers its run through a controller.

    A run that has a schedule goes by ticks. There, each round that is named here is a tick.
    """

    record: Record
    last: int
    """The latest round that is done."""
    failure: ProtocolError | None
    """Why the round after that cannot be taken."""

    def reach(self, k: float) -> None:
        """Run on until round k is done, or until the run can go no further."""

    def act(self, k: int, line: str) -> str:
        """Apply a typed action after round k, and give a notice for the user."""

    def save(self) -> str:
        """Save the run as a scenario, and give a notice for the user."""


class Stepper:
    """A stepper keeps what the user has chosen, handles the keys, and lays the screen out."""

    def __init__(self, controller: Controller, screen: Screen) -> None:
        self.controller = controller
        self.screen = screen
        self.k = 0
        self.chosen: int | None = None
        self.playing = False
        self.has_quit = False
        self._prompt: _Prompt | None = None
        self._typed = ""
        self._notice = ""
        self._top_node = 0
        """The first node that is shown, when each node has a row."""
        self._load_record()

    def _load_record(self) -> None:
        """Build the table and the explainer for the controller's present record."""
        self.record = self.controller.record
        self.last = self.controller.last
        self.explainer = Explainer(self.record)
        table_class = TickTable if self.record.timeline.schedule else TraceTable
        self.table = table_class(self.record, self.screen)
        self.table.update(self.record, self.last)
        self.names = self.table.trace.names
        if self.chosen is not None:
            self.chosen = min(self.chosen, len(self.names) - 1)

    @property
    def _at_the_end(self) -> bool:
        return self.k == self.last and (self.record.report.ended.is_over or bool(self.controller.failure))

    # The keys.

    def press(self, key: str) -> None:
        """Handle one key. A mistake in what was typed becomes a notice on the screen."""
        self._notice = ""
        try:
            if self._prompt and key != "eof":
                self._handle_prompt_key(key)
            else:
                self._handle_command_key(key.lower())
        except InputError as error:
            self._notice = str(error)

    def _handle_command_key(self, key: str) -> None:
        if key in _ROUNDS_BY_KEY or key == "home":
            self.playing = False
            self.move(-self.last if key == "home" else _ROUNDS_BY_KEY[key])
        elif key in _NODES_BY_KEY:
            self._move_choice(_NODES_BY_KEY[key])
        elif key in _PROMPTS_BY_KEY:
            self._prompt = _PROMPTS_BY_KEY[key]
            self._typed = ""
            self.playing = False
        elif key == "p":
            self.playing = not self.playing
            if self._at_the_end:
                self.k = 0
        elif key == "s":
            self._notice = self.controller.save()
        elif key == "escape":
            self.chosen = None
        elif key in ("q", "eof"):
            self.has_quit = True

    def _handle_prompt_key(self, key: str) -> None:
        if key == "backspace":
            self._typed = self._typed[:-1]
        elif len(key) == 1:
            self._typed += key
        elif key == "escape":
            self._prompt = None
        elif key == "enter":
            prompt = self._prompt
            self._prompt = None
            if prompt is _FIND:
                self._choose_by_name(self._typed)
            elif self._typed.strip():
                self._notice = self.controller.act(self.k, self._typed)
                self.move(0)

    def _move_choice(self, nodes: int) -> None:
        """Move the choice by that many nodes. With none chosen, start at the top or at the bottom."""
        if self.chosen is None:
            self.chosen = self._top_node if nodes > 0 else len(self.names) - 1
        else:
            self.chosen = (self.chosen + nodes) % len(self.names)

    def _choose_by_name(self, typed: str) -> None:
        """Choose the node with exactly that name, or else the first whose name contains it."""
        matches = [node for node, name in enumerate(self.names) if typed.casefold() in name.casefold()]
        if not matches:
            raise InputError(f'No node is called "{typed}".')
        self.chosen = self.record.graph.index.get(typed, matches[0])

    def move(self, rounds: float) -> None:
        """Go that many rounds forward, or back if the number is negative, as far as the run allows."""
        self.controller.reach(self.k + rounds)
        if self.controller.record is not self.record:
            self._load_record()
        self.k = int(min(max(self.k + rounds, 0), self.last))
        if self._at_the_end:
            self.playing = False

    # The screen.

    def lay_out(self) -> list[Text]:
        """Give exactly as many lines as the screen is high."""
        if self.table.width != self.screen.width:
            self._load_record()
        if self._prompt:
            notice = self.screen.wrapped(self._prompt.hint, "dim")[:4]
        else:
            notice = self.screen.wrapped(self._notice or self._failure_words(), "yellow")[:4]
        room = self.screen.height - 2 - len(notice)
        explanation = self._explanation(room - max(len(self.table.fields) + 3, 6))
        table_room = room - len(explanation)
        self.table.reset_legend()
        view = self._view_of_blocks(table_room) if self.table.columns else self._view_of_rows(table_room)
        body = [*view.lines, *[Text()] * (table_room - len(view.lines)), *explanation]
        if self._prompt or notice[0].plain:
            status = notice
        else:
            status = [self._bar("; ".join(filter(None, [view.hidden, self.table.legend()])), "dim")]
        return [
            self._bar(self._title(), "bold"),
            *body[:room],
            *status,
            self._bar(self._last_line(), "reverse"),
        ]

    def _failure_words(self) -> str:
        if self.controller.failure and self._at_the_end:
            return " ".join(f"The next {self.table.unit} fails: {self.controller.failure}".split())
        return ""

    def _title(self) -> str:
        report = self.record.report
        position = f"{self.table.unit.capitalize()} {self.k} of {self.last}"
        if not report.ended.is_over:
            position += " so far"
        if self.playing:
            position += " (playing)"
        elif self._at_the_end:
            position += " (the last)"
        return f"{position} - {report.name}, protocol {report.protocol}"

    def _last_line(self) -> str:
        """Give the prompt with the end of what was typed, or else the list of keys."""
        if self._prompt:
            room = self.screen.width - len(self._prompt.question) - 2
            return f"{self._prompt.question}{self._typed[-room:]}_"
        verb = "pause" if self.playing else "play"
        return (
            f"Left/Right {self.table.unit}  Up/Down node  / find  : act  s save  p {verb}  Home/End  q quit"
        )

    def _bar(self, text: str, style: str) -> Text:
        """Give one line that is no wider than the screen."""
        return Text(shortened(self.screen.safe(text), self.screen.width), style)

    def _explanation(self, room: int) -> list[Text]:
        """Explain the chosen node's round in up to that many lines, but in no fewer than three."""
        if self.chosen is None:
            return [self._bar("Choose a node with Up or Down to see how its round came about.", "")]
        standing = self.table.standing(self.k, self.chosen)
        title = f"Node {self.names[self.chosen]} {self.explainer.when(standing)}"
        lines = [self.table.rule(), self._bar(title, "bold")]
        for sentence in [*self.explainer.heard(standing), *self.explainer.reasons(standing)]:
            lines += self.screen.wrapped(sentence, label="-", indent=2)
        room = max(room, 3)
        if len(lines) > room:
            more = f"{len(lines) - room + 1} more lines are hidden. A taller window shows them."
            lines[room - 1 :] = [self._bar(more, "dim")]
        return lines

    def _view_of_blocks(self, room: int) -> _TableView:
        """Show the present round in the paper's layout, below as many earlier rounds as fit."""
        blocks = max((room - 1) // (len(self.table.fields) + 1), 1)
        first = max(self.k + 1 - blocks, 0)
        lines = [self.table.heading(self.chosen)]
        for k in range(first, self.k + 1):
            lines += self.table.block(k)
        return _TableView(lines, f"{counted(first, f'earlier {self.table.unit}')} hidden" if first else "")

    def _view_of_rows(self, room: int) -> _TableView:
        """Show the present round with a row for each node, and scroll so that the chosen node is in sight."""
        size = len(self.names)
        shown = min(max(room - 2, 1), size)
        top = self._top_node
        if self.chosen is not None:
            top = min(max(top, self.chosen - shown + 1), self.chosen)
        top = min(top, size - shown)
        self._top_node = top
        rows = self.table.rows(self.k, range(top, top + shown), self.chosen, fold=False)
        hidden = f"nodes hidden: {top} above, {size - top - shown} below" if shown < size else ""
        return _TableView([self.table.rule(self.k), *rows], hidden)


def step_through(controller: Controller, screen: Screen, read: ReadKey, pace: float | None) -> None:
    """Handle keys until the user quits. This uses the alternate screen, and spares the scrollback."""
    stepper = Stepper(controller, screen)

    def time_of_next_move() -> float:
        return time.monotonic() + (usual_pace(stepper.k) if pace is None else pace)

    with screen.screen() as page:
        size_drawn = None
        move_due = 0.0
        while not stepper.has_quit:
            if size_drawn != screen.size:
                page.update(Text("\n", no_wrap=True, overflow="crop").join(stepper.lay_out()))
                size_drawn = screen.size
            wait = max(move_due - time.monotonic(), 0) if stepper.playing else math.inf
            key = read(min(wait, _RESIZE_CHECK_SECONDS))
            if key:
                if not stepper.playing:
                    move_due = time_of_next_move()
                stepper.press(key)
                size_drawn = None
            elif stepper.playing and time.monotonic() >= move_due:
                stepper.move(1)
                move_due = time_of_next_move()
                size_drawn = None
