"""The interface of a pool of workers, and the two local pools: one of threads and one of processes."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from sccagents.errors import InputError

Task = Callable[[Any, Any], Any]
"""A task takes the value that all items share, and one item."""


class Future(Protocol):
    """The outcome of a task that may still be running."""

    def result(self) -> Any:
        """Wait for the task. Return its outcome, or raise its exception."""


class Pool(Protocol):
    """A group of workers that apply one task to many items."""

    size: int
    """The number of items that the pool can work on at once."""

    def submit(self, item: object) -> Future:
        """Start the task on an item, without waiting for it."""


@dataclass
class _ThreadPool:
    """A pool of threads in this process."""

    executor: Executor
    work: Callable[[Any], Any]
    size: int

    def submit(self, item: object) -> Future:
        return self.executor.submit(self.work, item)


@contextmanager
def thread_pool(task: Task, shared: object, size: int) -> Iterator[Pool]:
    """Open a pool of threads. Leaving the context cancels the items that have not started."""
    executor = ThreadPoolExecutor(size)
    try:
        yield _ThreadPool(executor, partial(task, shared), size)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@dataclass
class _ProcessPool:
    """A pool of processes, each of which was given the task when it started."""

    executor: Executor
    size: int

    def submit(self, item: object) -> Future:
        with _sigint_blocked():  # The first submission starts the processes.
            return self.executor.submit(_run_in_worker, item)


@contextmanager
def process_pool(
    task: Task, shared: object, size: int, environment: dict[str, str] | None = None
) -> Iterator[Pool]:
    """Open a pool of local processes, with any further `environment`. Leaving the context kills them."""
    # Unlike the standard pool, loky needs no `__main__` guard in the caller's script, and it can kill its
    # workers. It finds their children with psutil. Without psutil or pgrep, it would wait for ever.
    from loky import ProcessPoolExecutor

    threads_before = set(threading.enumerate())
    executor = ProcessPoolExecutor(
        size, initializer=_set_up_worker, initargs=(task, shared, os.getpid()), env=environment
    )
    try:
        yield _ProcessPool(executor, size)
    except BrokenExecutor as error:
        raise InputError(
            "a worker process died, perhaps for lack of memory. Try again with --workers 1."
        ) from error
    finally:
        executor.shutdown(kill_workers=True)
        # If Python exits while the pool's feeder thread is still running, loky warns of a leak.
        for thread in set(threading.enumerate()) - threads_before:
            if thread.name == "QueueFeederThread":
                thread.join(1)


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Block Ctrl-C in this thread, and so in the processes that it starts.

    Ctrl-C reaches every process of the terminal, but only the parent should handle it.
    """
    if sys.platform == "win32":
        yield
        return
    previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)


# The rest of this module runs in the worker processes.

_worker_task: Callable[[Any], Any]
"""The task of this worker process, with the shared value already bound to it."""


def _set_up_worker(task: Task, shared: object, parent_pid: int) -> None:
    """Prepare a new worker process, before it gets its first item."""
    global _worker_task
    _worker_task = partial(task, shared)
    sys.stdout = sys.stderr  # What a protocol prints must not mix with the results.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        threading.Thread(target=_exit_with_parent, args=[parent_pid], daemon=True).start()


def _exit_with_parent(parent_pid: int) -> None:
    """End this process when its parent has gone. A parent that is killed cannot end its workers itself."""
    while os.getppid() == parent_pid:
        time.sleep(0.5)
    os._exit(1)


def _run_in_worker(item: object) -> object:
    return _worker_task(item)
