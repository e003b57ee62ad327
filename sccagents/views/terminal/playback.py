"""Shows a run: the table growing round by round, then the summary.

The run is over before the first round is shown, so every column already has its final width.
"""

import time

from rich.live import Live
from rich.text import Text

from sccagents.errors import counted
from sccagents.results.report import Record
from sccagents.results.trace import Trace
from sccagents.views.summary import headline, summary_lines
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import Table

TABLE_UP_TO = 100
"""The most nodes whose table is printed."""
_MOST_ROWS = 200_000


def usual_pace(trace: Trace) -> float:
    """A second a round, but no more than about 20 seconds in all."""
    return min(1.0, 20 / len(trace))


def show_title(record: Record, screen: Screen) -> None:
    screen.say(headline(record.report), "bold")
    if description := " ".join(str(record.scenario.get("description", "")).split()):
        screen.say(description)


def show(record: Record, screen: Screen, pace: float | None = None, whole: bool = False) -> None:
    """With `whole`, the table is printed however large it is."""
    show_title(record, screen)
    trace = record.trace
    if trace and (whole or (len(trace.names) <= TABLE_UP_TO and len(trace) * len(trace.names) <= _MOST_ROWS)):
        screen.say()
        show_table(Table(record, trace, screen), usual_pace(trace) if pace is None else pace)
    elif record.report.engine == "agents":
        screen.say("The trace table is too large to print. Ask for it with --trace or -o FILE.csv.", "dim")
    screen.say()
    screen.labelled(summary_lines(record))


def show_table(table: Table, pace: float, most_rounds: int | None = None) -> None:
    """`most_rounds` leaves out the middle of a longer table, which is then not paced."""
    screen, last = table.screen, len(table.trace) - 1
    heading = [table.heading()] if table.columns else []
    # Once the heading has scrolled away, the names stand under the table too.
    tall = screen.is_terminal and (last + 1) * (len(table.fields) + 1) + 14 > screen.height
    foot = [table.rule(), *(heading if tall else [])]
    if heading:
        screen.write(heading)
    if screen.animated and pace and not most_rounds:
        # Finished rounds are printed above a small live region, so the scrollback holds each of them once.
        with Live(console=screen, transient=True, auto_refresh=False) as live:
            for k in range(last + 1):
                live.update(Text("\n").join([*foot, Text(f"round {k} of {last}; {table.legend()}", "dim")]))
                screen.write(table.block(k))
                live.refresh()
                time.sleep(pace)
    else:
        left_out = range(most_rounds // 2, last + 1 - most_rounds // 2) if most_rounds else range(0)
        for k in range(last + 1):
            if k not in left_out:
                screen.write(table.block(k))
            elif k == left_out[0]:
                screen.say(f"({counted(len(left_out), 'round')} left out)", "dim")
    screen.write(foot)
    screen.say(table.legend(), "dim")
