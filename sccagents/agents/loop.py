"""An event loop for callers who have none, or whose own is busy."""

import asyncio
import threading
from collections.abc import Coroutine
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")


def drive(work: Coroutine[Any, Any, T]) -> T:
    """Like `asyncio.run`, but it works inside a running loop, and one Ctrl-C stops even an endless step."""
    loop = asyncio.new_event_loop()
    task = loop.create_task(work)
    if not _loop_is_running():
        return _complete(loop, task)
    outcome: Future[T] = Future()

    def in_thread() -> None:
        try:
            outcome.set_result(_complete(loop, task))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=in_thread, daemon=True).start()
    try:
        while not outcome.done():
            wait([outcome], timeout=0.1)  # an endless wait cannot be interrupted on Windows
    except KeyboardInterrupt:
        with suppress(RuntimeError):  # the loop has closed in the meantime
            loop.call_soon_threadsafe(task.cancel)
        raise
    return outcome.result()


def _loop_is_running() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _complete(loop: asyncio.AbstractEventLoop, task: asyncio.Task[T]) -> T:
    try:
        return loop.run_until_complete(task)
    except KeyboardInterrupt:
        # The interrupt may have struck anywhere, even between a task and its wake-up, so nothing is awaited.
        loop.set_exception_handler(lambda loop, context: None)
        for unfinished in asyncio.all_tasks(loop):
            unfinished.cancel()
        for _ in range(3):
            with suppress(KeyboardInterrupt, RuntimeError):
                loop.run_until_complete(asyncio.sleep(0))
        raise
    finally:
        loop.close()
