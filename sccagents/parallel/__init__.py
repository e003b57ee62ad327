"""The one seam for parallel work: threads, local processes or a Dask cluster, all used alike."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from sccagents.errors import InputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Task = Callable[[Any, Any], Any]
Backend = tuple[Callable[[Any], Callable[[], Any]], int]
"""A function that starts on an item and gives the way to await its outcome; and how many work at once."""


@dataclass(frozen=True)
class Workers:
    """Where work is done: on so many of this machine's cores (all, if None), or on a Dask cluster."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and (not isinstance(self.count, int) or self.count < 1):
            raise InputError(f"workers is {self.count!r}. Make it a whole number, at least 1.")

    @property
    def local(self) -> int:
        """By default, the cores that this process may use, within its container's CPU quota."""
        if self.count:
            return self.count
        from loky import cpu_count

        return int(cpu_count())

    def map(
        self,
        task: Callable[[Shared, Item], Outcome],
        shared: Shared,
        items: Iterable[Item],
        threads: bool = False,
    ) -> Generator[Outcome, None, None]:
        """`task(shared, item)` for each item, in order. Close the generator to abandon the rest.

        `shared` travels to each worker once. `threads` is for a task that releases the interpreter's lock.
        """
        waiting = iter(items)
        if not self.scheduler and self.local == 1:
            yield from map(partial(task, shared), waiting)
            return
        with self._backend(task, shared, threads) as (start, width):
            started = deque(map(start, islice(waiting, 4 * width)))
            while started:
                outcome = started.popleft()()
                started.extend(map(start, islice(waiting, 1)))
                yield outcome

    def _backend(self, task: Task, shared: object, threads: bool) -> AbstractContextManager[Backend]:
        if self.scheduler:
            from sccagents.cluster.connection import on_cluster

            return on_cluster(task, shared, self.scheduler)
        return (_on_threads if threads else _on_processes)(task, shared, self.local)


@contextmanager
def _on_threads(task: Task, shared: object, count: int) -> Iterator[Backend]:
    pool = ThreadPoolExecutor(count)
    try:
        yield lambda item: pool.submit(task, shared, item).result, count
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


_work: Callable[[Any], Any]


def _prepare(task: Task, shared: object, parent: int) -> None:
    global _work
    _work = partial(task, shared)
    sys.stdout = sys.stderr  # a protocol's `print` must not mix with the results
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        threading.Thread(target=_die_with, args=[parent], daemon=True).start()


def _die_with(parent: int) -> None:
    """A parent that is killed has no chance to end its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _do(item: object) -> object:
    return _work(item)


@contextmanager
def _on_processes(task: Task, shared: object, count: int) -> Iterator[Backend]:
    # loky, unlike the standard pool, needs no `__main__` guard in the caller's script, and can kill workers.
    # It finds their children with psutil, and without that or the pgrep program would wait for ever.
    from loky import ProcessPoolExecutor

    threads = set(threading.enumerate())
    pool = ProcessPoolExecutor(count, initializer=_prepare, initargs=(task, shared, os.getpid()))

    def start(item: object) -> Callable[[], Any]:
        with _deaf_children():  # the first submission starts the workers
            result: Callable[[], Any] = pool.submit(_do, item).result
        return result

    try:
        yield start, count
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, perhaps for lack of memory. Try again with --workers 1."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)
        for thread in set(threading.enumerate()) - threads:
            if thread.name == "QueueFeederThread":  # cut off by the exit, it makes loky warn of a leak
                thread.join(1)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal. Those started here leave it to their parent."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
