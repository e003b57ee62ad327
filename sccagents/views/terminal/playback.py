"""Shows a run as it goes: each round's block once that round is done, and then the summary."""

import time
from contextlib import ExitStack
from typing import Self

from rich.live import Live
from rich.text import Text

from sccagents.errors import counted
from sccagents.results.record import Record
from sccagents.views.summary import headline, summary_lines
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import Table

TABLE_UP_TO = 100
"""The most nodes whose table is printed."""
_MOST_ROWS = 200_000
_MOST_EQUAL_BLOCKS = 3
_TOO_LARGE = "too large to print. Ask for it with --trace or -o FILE.csv."


def usual_pace(k: int) -> float:
    """A second a round at first, and then ever faster: about 20 seconds in all."""
    return min(1.0, (10 / max(k, 1)) ** 2)


def show_title(record: Record, screen: Screen) -> None:
    screen.say(headline(record.report), "bold")
    if description := " ".join(record.settings.description.split()):
        screen.say(description)


class Playback(ExitStack):
    """With `whole`, every round is printed, however large the table is."""

    no_table = f"The trace table is {_TOO_LARGE}"

    def __init__(self, screen: Screen, pace: float | None = None, whole: bool = False) -> None:
        super().__init__()
        self.screen, self._pace, self._whole = screen, pace if screen.animated else 0, whole
        self._table: Table | None = None
        self._live: Live | None = None
        self._titled = False
        self.printed = self._equal = 0
        """How many rounds have been dealt with, and how many of the latest changed nothing."""
        self._due = 0.0

    def __enter__(self) -> Self:
        # Finished rounds are printed above a small live region, so the scrollback holds each of them once.
        if self.screen.animated:
            above = Screen(stderr=True).is_terminal  # what a protocol prints goes there too
            self._live = Live(
                console=self.screen,
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=above,
            )
            self.enter_context(self._live)
        return self

    def has_room_for(self, nodes: int) -> bool:
        return self._whole or nodes <= TABLE_UP_TO

    def rounds(self, record: Record, done: int, wait: bool = True) -> None:
        """Print up to that round. Without `wait`, only as far as the pace allows by now."""
        if not self._titled:
            show_title(record, self.screen)
            self._titled = True
        if (trace := record.trace) is None or not self.has_room_for(len(trace.names)):
            return
        table = self._table = self._table or Table(record, self.screen)
        table.update(record, done)
        last = done if record.report.ended != "running" else -1
        while (k := self.printed) <= done and (wait or time.monotonic() >= self._due):
            self._equal = self._equal + 1 if table.is_still(k) and k != last else self._skipped(k)
            if self._whole or k == last or (self._equal <= _MOST_EQUAL_BLOCKS and not self._is_full(k)):
                if (pause := self._due - time.monotonic()) > 0:
                    time.sleep(pause)
                self._print(table, k)
            elif self._is_full(k) and not self._is_full(k - 1):
                self.screen.say(f"The rest of the table is {_TOO_LARGE}", "dim")
            self.printed += 1

    def _is_full(self, k: int) -> bool:
        return self._table is not None and k * len(self._table.names) > _MOST_ROWS

    def _skipped(self, k: int) -> int:
        if (count := self._equal - _MOST_EQUAL_BLOCKS) > 0 and not (self._whole or self._is_full(k)):
            self.screen.say(f"({counted(count, 'more round')} in which the table did not change)", "dim")
        return 0

    def _print(self, table: Table, k: int) -> None:
        if not k:
            self.screen.say()
        heading = [table.heading()] if table.columns and table.columns != table.headed else []
        table.headed = table.columns
        if self._live:
            self._live.update(
                Text("\n").join([*self._foot(table), Text(f"round {k}; {table.legend()}", "dim")])
            )
        self.screen.write([*heading, *table.block(k)])
        if self._live:
            self._live.refresh()
        self._due = time.monotonic() + (usual_pace(k) if self._pace is None else self._pace)

    def _foot(self, table: Table) -> list[Text]:
        """Once the heading has scrolled away, the names stand under the table too."""
        tall = self.screen.is_terminal and self.printed * (len(table.fields) + 1) + 14 > self.screen.height
        return [table.rule(), *([table.heading()] if tall and table.columns else [])]

    def finish(self, record: Record) -> None:
        self.rounds(record, record.report.rounds)
        self.close()
        if self._table:
            self.screen.write(self._foot(self._table))
            self.screen.say(self._table.legend(), "dim")
        if record.report.engine == "agents" and not (self._table and record.trace):
            self.screen.say(self.no_table, "dim")
        self.screen.say()
        self.screen.labelled(summary_lines(record))


def show_ends(record: Record, screen: Screen, most_rounds: int) -> None:
    """The table at once, without the middle of a long one."""
    table, last = Table(record, screen), record.report.rounds
    table.update(record, last)
    if table.columns:
        screen.write([table.heading()])
    left_out = range(most_rounds // 2, last + 1 - most_rounds // 2)
    for k in range(last + 1):
        if k not in left_out:
            screen.write(table.block(k))
        elif k == left_out[0]:
            screen.say(f"({counted(len(left_out), 'round')} left out)", "dim")
    screen.write([table.rule()])
    screen.say(table.legend(), "dim")
