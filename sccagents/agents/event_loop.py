"""This module runs the engine's coroutines for callers who have no event loop, or whose own is busy.

Each thread keeps one loop for all its calls, since making a loop costs more than a small round. A browser
has no threads, so there the loop that is busy is set aside for the call.
"""

import asyncio
import queue
import sys
import threading
import weakref
from collections import deque
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from contextlib import suppress
from contextvars import Context, copy_context
from typing import Any, TypeVar, TypeVarTuple

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

_IN_BROWSER = sys.platform == "emscripten"
_this_thread = threading.local()


def drive(work: Coroutine[Any, Any, T]) -> T:
    """Do what `asyncio.run` does, but also inside a running loop. One Ctrl-C stops even an endless step."""
    try:
        busy_loop = asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        return _run_in_place_of(busy_loop, work) if _IN_BROWSER else _run_on_helper(work)
    return _run_here(work)


class _LoopWithoutSockets(asyncio.BaseEventLoop):
    """This loop runs tasks that wait only for each other, so it is just a queue of calls.

    It has no sockets, which a browser lacks, and no timers. On Poisson clocks each step takes a turn of the
    loop, so the cost of a turn counts.
    """

    def __init__(self) -> None:
        super().__init__()
        self._calls: deque[tuple[Context, Callable[..., object], tuple[Any, ...]]] = deque()

    def call_soon(self, callback: Callable[[*Ts], object], *args: *Ts, context: Context | None = None) -> Any:
        """Queue a call. Tasks and futures never take one back, so they get no handle."""
        self._calls.append((copy_context() if context is None else context, callback, args))

    call_soon_threadsafe = call_soon  # the loop never sleeps, and so needs no waking

    def _run_once(self) -> None:
        calls = self._calls
        for _ in range(len(calls)):
            context, callback, args = calls.popleft()
            context.run(callback, *args)


class _OwnLoop:
    """A thread's own event loop. The loop is closed when this object goes, as it does with its thread."""

    def __init__(self) -> None:
        self.loop = _LoopWithoutSockets()
        self.close = weakref.finalize(self, self.loop.close)
        self.close.atexit = threading.current_thread() is threading.main_thread()


def _run_here(work: Coroutine[Any, Any, T], started: Callable[[asyncio.Task[T]], None] | None = None) -> T:
    own: _OwnLoop = getattr(_this_thread, "own_loop", None) or _OwnLoop()
    _this_thread.own_loop = own
    task = own.loop.create_task(work)
    if started:
        started(task)
    try:
        return own.loop.run_until_complete(task)
    except (KeyboardInterrupt, SystemExit):
        _this_thread.own_loop = None
        _abandon_tasks(own.loop)
        own.close()
        raise


def _run_in_place_of(busy_loop: asyncio.AbstractEventLoop, work: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine on this thread, while the thread's running loop and its present task stand aside."""
    busy_task = asyncio.current_task(busy_loop)
    own: _OwnLoop | None = getattr(_this_thread, "own_loop", None)
    if own and own.loop is busy_loop:  # a protocol's step has started a run of its own
        _this_thread.own_loop = None
    if busy_task:
        asyncio._leave_task(busy_loop, busy_task)  # noqa: SLF001
    asyncio._set_running_loop(None)  # noqa: SLF001
    try:
        return _run_here(work)
    finally:
        asyncio._set_running_loop(busy_loop)  # noqa: SLF001
        if busy_task:
            asyncio._enter_task(busy_loop, busy_task)  # noqa: SLF001


def _abandon_tasks(loop: asyncio.AbstractEventLoop) -> None:
    """An interrupt may strike anywhere, even between a task and its wake-up, so no task is awaited."""
    loop.set_exception_handler(lambda loop, context: None)
    for unfinished in asyncio.all_tasks(loop):
        unfinished.cancel()
    for _ in range(3):
        with suppress(KeyboardInterrupt, RuntimeError):
            loop.run_until_complete(asyncio.sleep(0))


_Jobs = queue.SimpleQueue[Callable[[], None] | None]


class LoopThread:
    """A thread that runs coroutines for other threads, on one loop. It ends when this object goes."""

    def __init__(self) -> None:
        self._jobs: _Jobs = queue.SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self._jobs,), daemon=True)
        self._thread.start()
        weakref.finalize(self, self._jobs.put, None).atexit = False

    @property
    def is_alive(self) -> bool:
        """Whether the thread is there. A forked process has the object, but not the thread."""
        return self._thread.is_alive()

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        """Run a coroutine on the thread, and wait for its outcome. Ctrl-C cancels it."""
        outcome: Future[T] = Future()
        tasks: list[asyncio.Task[T]] = []

        def job() -> None:
            try:
                outcome.set_result(_run_here(work, tasks.append))
            except BaseException as error:
                outcome.set_exception(error)

        self._jobs.put(job)
        try:
            while not outcome.done():
                wait([outcome], timeout=0.1)  # an endless wait cannot be interrupted on Windows
        except KeyboardInterrupt:
            for task in tasks:
                with suppress(RuntimeError):  # the loop has closed in the meantime
                    task.get_loop().call_soon_threadsafe(task.cancel)
            raise
        return outcome.result()


def _serve(jobs: _Jobs) -> None:
    for job in iter(jobs.get, None):
        job()
        del job  # so that the outcome does not outlive its caller's use for it


def _run_on_helper(work: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine for a thread whose own loop is busy, as in a notebook."""
    helper: LoopThread | None = getattr(_this_thread, "helper", None)
    if helper is None or not helper.is_alive:
        helper = _this_thread.helper = LoopThread()
    try:
        return helper.run(work)
    except KeyboardInterrupt:
        _this_thread.helper = None  # it may be stuck in an endless step
        raise
