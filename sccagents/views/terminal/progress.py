"""This module shows a progress bar, for work that lasts long enough to need one."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress

from sccagents.progress import Progress
from sccagents.views.terminal.screen import Screen

_DELAY_SECONDS = 0.3
"""The bar appears only after this many seconds."""


@contextmanager
def progress_bar(screen: Screen) -> Iterator[Progress]:
    """Give a function that reports progress to a bar. On a screen that is not animated, it does nothing."""
    if not screen.animated:
        yield lambda what, done, total: None
        return
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[count]}"),
        progress.TimeElapsedColumn(),
        console=screen,
        transient=True,
        refresh_per_second=5,
        redirect_stdout=False,
    )
    task = bar.add_task("starting", total=None, count="")

    def report(what: str, done: int, total: int | None) -> None:
        count = f"{done:,}" if done or total else ""
        if total:
            count += f" of {total:,}"
        # These two are set directly, because `update` cannot set them to None.
        bar.tasks[0].total = total
        bar.tasks[0].finished_time = None
        bar.update(task, description=screen.safe(what), completed=done, count=count)

    starter = threading.Timer(_DELAY_SECONDS, bar.start)
    starter.start()
    try:
        yield report
    finally:
        starter.cancel()
        starter.join()
        bar.stop()
