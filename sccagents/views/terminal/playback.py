"""This module shows a run as it goes: each round's block once that round is done, and then the summary."""

import time
from contextlib import ExitStack
from typing import Self

from rich.live import Live
from rich.text import Text

from sccagents.errors import counted
from sccagents.results.record import Record
from sccagents.views.summary import headline, summary_lines
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import TraceTable

TABLE_UP_TO = 100
"""The table is printed for a graph of up to this many nodes."""
_MOST_STATES = 200_000
_MOST_REPEATS = 3
"""A block that only repeats the one before it is printed up to this many times in a row."""
_SUMMARY_HEIGHT = 14
_TOO_LARGE = "too large to print. Ask for it with --trace or -o FILE.csv."


def usual_pace(k: int) -> float:
    """Give the seconds to wait after round k: one at first, and then ever less, so about 20 in all."""
    return min(1.0, (10 / max(k, 1)) ** 2)


def show_title(record: Record, screen: Screen) -> None:
    """Print the run's headline, and its scenario's description if there is one."""
    screen.say(headline(record.report), "bold")
    description = " ".join(record.settings.description.split())
    if description:
        screen.say(description)


class Playback(ExitStack):
    """A playback prints the table as it grows. With `whole`, it prints every round of even a large table."""

    no_table = f"The trace table is {_TOO_LARGE}"
    """This sentence is printed in place of a table that is not shown."""

    def __init__(self, screen: Screen, pace: float | None = None, whole: bool = False) -> None:
        super().__init__()
        self.screen = screen
        self.printed = 0
        """How many rounds have been printed or skipped."""
        self._pace = pace if screen.animated else 0
        self._whole = whole
        self._table: TraceTable | None = None
        self._live: Live | None = None
        self._has_title = False
        self._columns_of_heading: list[int] | None = None
        """The widths of the columns when the nodes' names were last printed."""
        self._repeats = 0
        """How many of the latest rounds changed nothing."""
        self._next_block_due = 0.0

    def __enter__(self) -> Self:
        # Finished rounds are printed above a small live region, so the scrollback holds each of them once.
        if self.screen.animated:
            self._live = Live(
                console=self.screen,
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=Screen(stderr=True).is_terminal,  # what a protocol prints goes above it too
            )
            self.enter_context(self._live)
        return self

    def has_room_for(self, nodes: int) -> bool:
        """Say whether the table of that many nodes is printed."""
        return self._whole or nodes <= TABLE_UP_TO

    def rounds(self, record: Record, done: int, wait: bool = True) -> None:
        """Print the rounds up to `done`. Without `wait`, print only those that the pace allows by now."""
        if not self._has_title:
            show_title(record, self.screen)
            self._has_title = True
        if record.trace is None or not self.has_room_for(len(record.trace.names)):
            return
        if self._table is None:
            self._table = TraceTable(record, self.screen)
        self._table.update(record, done)
        while self.printed <= done and (wait or time.monotonic() >= self._next_block_due):
            is_last = self.printed == done and record.report.ended.is_over
            self._print_or_skip(self._table, self.printed, is_last)
            self.printed += 1

    def _print_or_skip(self, table: TraceTable, k: int, is_last: bool) -> None:
        """Print round k, unless it is one of many repeats or the table has grown too long."""
        if table.repeats_last_block(k) and not is_last:
            self._repeats += 1
        else:
            skipped = self._repeats - _MOST_REPEATS
            if skipped > 0 and not (self._whole or _is_too_long(table, k)):
                self.screen.say(
                    f"({counted(skipped, 'more round')} in which the table did not change)", "dim"
                )
            self._repeats = 0
        if self._whole or is_last or (self._repeats <= _MOST_REPEATS and not _is_too_long(table, k)):
            self._print_block(table, k)
        elif _is_too_long(table, k) and not _is_too_long(table, k - 1):
            self.screen.say(f"The rest of the table is {_TOO_LARGE}", "dim")

    def _print_block(self, table: TraceTable, k: int) -> None:
        """Wait until round k is due, and print it. If the columns have moved, print the names again."""
        pause = self._next_block_due - time.monotonic()
        if pause > 0:
            time.sleep(pause)
        if k == 0:
            self.screen.say()
        heading = [table.heading()] if table.columns and table.columns != self._columns_of_heading else []
        self._columns_of_heading = table.columns
        if self._live:
            status = Text(f"round {k}; {table.legend()}", "dim")
            self._live.update(Text("\n").join([*self._foot(table), status]))
        self.screen.write([*heading, *table.block(k)])
        if self._live:
            self._live.refresh()
        self._next_block_due = time.monotonic() + (usual_pace(k) if self._pace is None else self._pace)

    def _foot(self, table: TraceTable) -> list[Text]:
        """Give the lines under the table. Once the heading has scrolled away, they name the nodes too."""
        height = self.printed * (len(table.fields) + 1) + _SUMMARY_HEIGHT
        if table.columns and self.screen.is_terminal and height > self.screen.height:
            return [table.rule(), table.heading()]
        return [table.rule()]

    def finish(self, record: Record) -> None:
        """Print the remaining rounds, and then the summary."""
        self.rounds(record, record.report.rounds)
        self.close()
        if self._table:
            self.screen.write(self._foot(self._table))
            self.screen.say(self._table.legend(), "dim")
        if record.report.engine == "agents" and not (self._table and record.trace):
            self.screen.say(self.no_table, "dim")
        self.screen.say()
        self.screen.labelled(summary_lines(record))


def _is_too_long(table: TraceTable, k: int) -> bool:
    return k * len(table.names) > _MOST_STATES


def show_ends(record: Record, screen: Screen, most_rounds: int) -> None:
    """Print the table at once. If it has more than that many rounds, leave out those in the middle."""
    last = record.report.rounds
    table = TraceTable(record, screen)
    table.update(record, last)
    if table.columns:
        screen.write([table.heading()])
    left_out = range(most_rounds // 2, last + 1 - most_rounds // 2)
    for k in range(last + 1):
        if k not in left_out:
            screen.write(table.block(k))
        elif k == left_out.start:
            screen.say(f"({counted(len(left_out), 'round')} left out)", "dim")
    screen.write([table.rule()])
    screen.say(table.legend(), "dim")
