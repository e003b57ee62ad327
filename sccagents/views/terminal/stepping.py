"""`--step`: one screen that moves through the rounds, explains the chosen node, and takes actions."""

import math
import time
from typing import Protocol

from rich.text import Text

from sccagents.errors import InputError, ProtocolError, counted
from sccagents.results.record import Record
from sccagents.views.explain import Explainer
from sccagents.views.terminal.fitting import shortened
from sccagents.views.terminal.keys import ReadKey
from sccagents.views.terminal.playback import usual_pace
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import Table

_FORWARD = ("right", " ", "enter", "n", "l")
_BACK = ("left", "backspace", "b", "h")
_PROMPTS = {
    "/": ("Node name, then Enter: ", ""),
    ":": ("Action, then Enter: ", "cut/mend/drop/link/unlink a -> b; crash/restart/join/leave a; value a 12"),
}


class Run(Protocol):
    """The run that is shown. `last` is the latest round that is done."""

    record: Record
    last: int
    failure: ProtocolError | None

    def reach(self, k: float) -> None: ...

    def act(self, k: int, line: str) -> str: ...

    def save(self) -> str: ...


class Stepper:
    def __init__(self, run: Run, screen: Screen) -> None:
        self.run, self.screen = run, screen
        self.k = 0
        self.chosen: int | None = None
        self.playing = False
        self.prompt: str | None = None
        """The key that opened the prompt, while something is being typed."""
        self._typed = self._notice = ""
        self._top = 0
        self._take_in()

    def _take_in(self) -> None:
        self.record, self.last = self.run.record, self.run.last
        self.table, self.explainer = Table(self.record, self.screen), Explainer(self.record)
        self.table.update(self.record, self.last)
        self.trace = self.table.trace
        if self.chosen is not None:
            self.chosen = min(self.chosen, len(self.trace.names) - 1)

    def press(self, key: str) -> bool:
        """False to quit."""
        self._notice = ""
        try:
            if self.prompt and key != "eof":
                self._type(key)
                return True
            return self._obey(key.lower())
        except InputError as error:
            self._notice = str(error)
            return True

    def _obey(self, key: str) -> bool:
        rounds: dict[str, float] = (
            dict.fromkeys(_FORWARD, 1) | dict.fromkeys(_BACK, -1) | {"home": -self.last, "end": math.inf}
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
            self.k = 0 if self._at_the_end else self.k
        elif key in ("/", ":", "a"):
            self.prompt, self._typed, self.playing = key.replace("a", ":"), "", False
        elif key == "s":
            self._notice = self.run.save()
        elif key == "escape":
            self.chosen = None
        return key not in ("q", "eof")

    def _type(self, key: str) -> None:
        if key == "backspace":
            self._typed = self._typed[:-1]
        elif len(key) == 1:
            self._typed += key
        elif key in ("enter", "escape"):
            prompt, self.prompt = self.prompt, None
            if key == "enter" and prompt == "/":
                self._find(self._typed)
            elif key == "enter" and self._typed.strip():
                self._notice = self.run.act(self.k, self._typed)
                self.move(0)

    def _find(self, typed: str) -> None:
        holders = (node for node, name in enumerate(self.trace.names) if typed.casefold() in name.casefold())
        if (found := self.record.graph.index.get(typed, next(holders, None))) is None:
            raise InputError(f'No node is called "{typed}".')
        self.chosen = found

    @property
    def _at_the_end(self) -> bool:
        return self.k == self.last and (self.record.report.ended != "running" or bool(self.run.failure))

    def move(self, rounds: float) -> None:
        self.run.reach(self.k + rounds)
        if self.run.record is not self.record:
            self._take_in()
        self.k = int(min(max(self.k + rounds, 0), self.last))
        self.playing = self.playing and not self._at_the_end

    def frame(self) -> list[Text]:
        """Exactly one screenful."""
        screen, report = self.screen, self.record.report
        if self.table.width != screen.width:
            self._take_in()
        failure = f"The next round fails: {self.run.failure}" if self.run.failure and self._at_the_end else ""
        notice = screen.wrapped(self._notice or " ".join(failure.split()), "yellow")[:4]
        room = screen.height - 2 - len(notice)
        explanation = self._explanation(room - max(len(self.table.fields) + 3, 6))
        self.table.abridged.clear()
        body, hidden = (self._blocks if self.table.columns else self._rows)(room - len(explanation))
        body += [Text()] * (room - len(body) - len(explanation))
        state = " (playing)" if self.playing else " (the last)" if self._at_the_end else ""
        state = " so far" * (report.ended == "running") + state
        title = f"Round {self.k} of {self.last}{state} - {report.name}, protocol {report.protocol}"
        verb = "pause" if self.playing else "play"
        keys = f"Left/Right round  Up/Down node  / find  : act  s save  p {verb}  Home/End  q quit"
        status = "; ".join(filter(None, [hidden, self.table.legend()]))
        if self.prompt:
            asking, status = _PROMPTS[self.prompt]
            keys = f"{asking}{self._typed[len(asking) + 2 - screen.width :]}_"
        return [
            self._bar(title, "bold"),
            *(body + explanation)[:room],
            *(notice if notice[0].plain and not self.prompt else [self._bar(status, "dim")]),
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


def step_through(run: Run, screen: Screen, read: ReadKey, pace: float | None) -> None:
    """It draws on the alternate screen, so nothing of it reaches the scrollback."""
    stepper = Stepper(run, screen)

    def pause() -> float:
        return usual_pace(stepper.k) if pace is None else pace

    with screen.screen() as page:
        drawn, due = None, 0.0
        while True:
            if drawn != screen.size:
                page.update(Text("\n", no_wrap=True, overflow="crop").join(stepper.frame()))
                drawn = screen.size
            wait = max(due - time.monotonic(), 0) if stepper.playing else 0.2
            if key := read(min(wait, 0.2)):  # it wakes now and then to notice a resized window
                if not stepper.playing:
                    due = time.monotonic() + pause()
                if not stepper.press(key):
                    break
                drawn = None
            elif stepper.playing and time.monotonic() >= due:
                stepper.move(1)
                drawn, due = None, time.monotonic() + pause()
