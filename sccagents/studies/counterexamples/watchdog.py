"""Ends a call into a protocol that never returns, which no limit on rounds can catch."""

import ctypes
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FrameType

PATIENCE_SECONDS = 5.0
_LOOK_EVERY = 0.02


class EndlessCall(SystemExit):
    """A SystemExit, so that an `except Exception` inside the endless loop does not swallow it."""

    def __str__(self) -> str:
        return "the call did not return. Look for a loop that never ends"


def _call_under_way(thread: int, methods: set[CodeType]) -> FrameType | None:
    frame = sys._current_frames().get(thread)
    while frame and frame.f_code not in methods:
        frame = frame.f_back
    return frame


@contextmanager
def watching(protocol: type, patience: float) -> Iterator[None]:
    """Raises EndlessCall inside any one call of the protocol's methods that outlasts the patience."""
    methods = {
        method.__code__
        for name in ("start", "step", "send", "halted", "diameter", "expected", "verify")
        if hasattr(method := getattr(protocol, name), "__code__")
    }
    thread, over = threading.get_ident(), threading.Event()

    def watch() -> None:
        limit, last, since = patience, None, 0.0
        while not over.wait(_LOOK_EVERY):
            if (call := _call_under_way(thread, methods)) is not last:
                last, since = call, time.monotonic()
            elif call and time.monotonic() - since > limit:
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
