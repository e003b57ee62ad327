"""A progress bar on standard error, for work that lasts long enough to need one."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress

from sccagents.progress import Progress
from sccagents.views.terminal.screen import Screen

_PATIENCE = 0.3


@contextmanager
def progress_bar(screen: Screen) -> Iterator[Progress]:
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

    def told(what: str, done: int, total: int | None) -> None:
        count = f"{done:,} of {total:,}" if total else f"{done:,}" if done else ""
        bar.tasks[0].total, bar.tasks[0].finished_time = total, None  # `update` cannot unset them
        bar.update(task, description=screen.safe(what), completed=done, count=count)

    starter = threading.Timer(_PATIENCE, bar.start)
    starter.start()
    try:
        yield told
    finally:
        starter.cancel()
        starter.join()
        bar.stop()
