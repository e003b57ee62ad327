"""`--step`: one screen that moves through the rounds, and explains the chosen node."""

import time

from rich.text import Text

from sccagents.errors import counted
from sccagents.results.report import Record
from sccagents.results.trace import Trace
from sccagents.views.explain import Explainer
from sccagents.views.summary import summary_lines
from sccagents.views.terminal.fitting import shortened
from sccagents.views.terminal.keys import ReadKey
from sccagents.views.terminal.playback import show_title, usual_pace
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import Table

_FORWARD = ("right", " ", "enter", "n", "l")
_BACK = ("left", "backspace", "b", "h")


class Stepper:
    def __init__(self, record: Record, trace: Trace, screen: Screen) -> None:
        self.record, self.trace, self.screen = record, trace, screen
        self.table = Table(record, trace, screen)
        self.explainer = Explainer(record)
        self.k, self.last = 0, len(trace) - 1
        self.chosen: int | None = None
        self.playing = False
        self.typed: str | None = None
        """The name so far, while one is being typed."""
        self._notice = ""
        self._top = 0

    def press(self, key: str) -> bool:
        """False to quit."""
        self._notice = ""
        if self.typed is not None and key != "eof":
            self._type(self.typed, key)
            return True
        key = key.lower()
        rounds = (
            dict.fromkeys(_FORWARD, 1) | dict.fromkeys(_BACK, -1) | {"home": -self.last, "end": self.last}
        )
        nodes = {"down": 1, "j": 1, "up": -1, "k": -1, "page down": 10, "page up": -10}
        if key in rounds:
            self.playing = False
            self.move(rounds[key])
        elif key in nodes:
            first = self._top if nodes[key] > 0 else -1
            self.chosen = (first if self.chosen is None else self.chosen + nodes[key]) % len(self.trace.names)
        elif key == "p":
            self.playing = not self.playing
            self.k = 0 if self.k == self.last else self.k
        elif key == "/":
            self.typed = ""
        elif key == "escape":
            self.chosen = None
        return key not in ("q", "eof")

    def _type(self, typed: str, key: str) -> None:
        if key == "enter":
            names = self.trace.names
            holders = (node for node, name in enumerate(names) if typed.casefold() in name.casefold())
            found = self.record.graph.index.get(typed, next(holders, None))
            self._notice = f'No node is called "{typed}".' if found is None else ""
            self.chosen = self.chosen if found is None else found
        if key in ("enter", "escape"):
            self.typed = None
        elif key == "backspace":
            self.typed = typed[:-1]
        elif len(key) == 1:
            self.typed = typed + key

    def move(self, rounds: int) -> None:
        self.k = min(max(self.k + rounds, 0), self.last)
        self.playing = self.playing and self.k < self.last

    def frame(self) -> list[Text]:
        """Exactly one screenful."""
        screen, report = self.screen, self.record.report
        if self.table.width != screen.width:
            self.table = Table(self.record, self.trace, screen)
        room = screen.height - 3
        explanation = self._explanation(room - max(len(self.table.fields) + 3, 6))
        self.table.abridged.clear()
        body, hidden = (self._blocks if self.table.columns else self._rows)(room - len(explanation))
        body += [Text()] * (room - len(body) - len(explanation))
        state = " (playing)" if self.playing else " (the last)" if self.k == self.last else ""
        title = f"Round {self.k} of {self.last}{state} - {report.name}, protocol {report.protocol}"
        status = self._notice or "; ".join(filter(None, [hidden, self.table.legend()]))
        verb = "pause" if self.playing else "play"
        keys = (
            f"Left/Right round   Up/Down node   / find node   p {verb}   Home/End   q quit"
            if self.typed is None
            else f"Node name, then Enter: {self.typed}_"
        )
        return [
            self._bar(title, "bold"),
            *(body + explanation)[:room],
            self._bar(status, "dim"),
            self._bar(keys, "reverse"),
        ]

    def _bar(self, text: str, style: str) -> Text:
        return Text(shortened(self.screen.safe(text), self.screen.width), style)

    def _explanation(self, room: int) -> list[Text]:
        if self.chosen is None:
            return [self._bar("Choose a node with Up or Down to see how its round came about.", "")]
        title = f"Node {self.trace.names[self.chosen]} in round {self.k}"
        lines = [self.table.rule(), self._bar(title, "bold")]
        for sentence in self.explainer.lines(self.k, self.chosen):
            lines += self.screen.wrapped(sentence, label="-", indent=2)
        if len(lines) > (room := max(room, 3)):
            more = f"{len(lines) - room + 1} more lines are hidden. A taller window shows them."
            lines[room - 1 :] = [self._bar(more, "dim")]
        return lines

    def _blocks(self, room: int) -> tuple[list[Text], str]:
        first = max(self.k + 1 - max((room - 1) // (len(self.table.fields) + 1), 1), 0)
        lines = [line for k in range(first, self.k + 1) for line in self.table.block(k)]
        return [
            self.table.heading(self.chosen),
            *lines,
        ], f"{counted(first, 'earlier round')} hidden" if first else ""

    def _rows(self, room: int) -> tuple[list[Text], str]:
        size = len(self.trace.names)
        shown = min(max(room - 2, 1), size)
        if self.chosen is not None:
            self._top = min(max(self._top, self.chosen - shown + 1), self.chosen)
        self._top = top = min(self._top, size - shown)
        rows = self.table.rows(self.k, range(top, top + shown), self.chosen, fold=False)
        hidden = f"nodes hidden: {top} above, {size - top - shown} below" if shown < size else ""
        return [self.table.rule(self.k), *rows], hidden


def step_through(record: Record, trace: Trace, screen: Screen, read: ReadKey, pace: float | None) -> None:
    """It draws on the alternate screen, so only the summary reaches the scrollback."""
    stepper = Stepper(record, trace, screen)
    pace = usual_pace(trace) if pace is None else pace
    with screen.screen() as page:
        drawn, due = None, 0.0
        while True:
            if drawn != screen.size:
                page.update(Text("\n", no_wrap=True, overflow="crop").join(stepper.frame()))
                drawn = screen.size
            wait = max(due - time.monotonic(), 0) if stepper.playing else 0.2
            if key := read(min(wait, 0.2)):  # it wakes now and then to notice a resized window
                if not stepper.playing:
                    due = time.monotonic() + pace
                if not stepper.press(key):
                    break
                drawn = None
            elif stepper.playing and time.monotonic() >= due:
                stepper.move(1)
                drawn, due = None, time.monotonic() + pace
    show_title(record, screen)
    screen.labelled(summary_lines(record))
