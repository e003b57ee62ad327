"""Notices a call into a protocol that never returns, which no limit on rounds can catch."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import CodeType, FrameType

from sccagents.guards.blame import place_words

PATIENCE_SECONDS = 5.0
_LOOK_EVERY = 0.02
_METHODS = ("start", "step", "send", "halted", "diameter", "expected", "verify", "invariant")


class EndlessCall(SystemExit):
    """A SystemExit, so that an `except Exception` inside the endless loop does not swallow it."""

    def __str__(self) -> str:
        return "the call did not return. Look for a loop that never ends"


def _call_under_way(thread: int, methods: set[CodeType]) -> FrameType | None:
    frame = sys._current_frames().get(thread)  # noqa: SLF001
    while frame and frame.f_code not in methods:
        frame = frame.f_back
    return frame


def watching(
    protocol: type, patience: float, warn: Callable[[str], None] | None = None
) -> AbstractContextManager[None]:
    """Raises EndlessCall inside any one call of the protocol's methods that outlasts the patience.

    With `warn`, it only says so, once, since the call may be slow on purpose.
    """
    return watching_calls([getattr(protocol, name) for name in _METHODS], patience, warn)


@contextmanager
def watching_calls(
    functions: Iterable[object], patience: float, warn: Callable[[str], None] | None = None
) -> Iterator[None]:
    methods = {function.__code__ for function in functions if hasattr(function, "__code__")}
    thread, over = threading.get_ident(), threading.Event()

    def watch() -> None:
        limit, last, since = patience, None, 0.0
        while not over.wait(max(limit / 10, _LOOK_EVERY)):
            if (call := _call_under_way(thread, methods)) is not last:
                last, since = call, time.monotonic()
            elif call and time.monotonic() - since > limit:
                if warn:
                    code = call.f_code
                    warn(
                        f"one call of `{code.co_name}` has not returned in {patience:g} seconds. "
                        "If it is in a loop that never ends, press Ctrl-C. "
                        + place_words(code.co_filename, call.f_lineno or code.co_firstlineno)
                    )
                    return
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(EndlessCall)
                )
                limit, last = _LOOK_EVERY, None  # the round's other nodes are likely to follow

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
