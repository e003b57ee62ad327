"""The watchdog notices a call into a protocol that never returns, which no limit on rounds can catch."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import CodeType, FrameType

from sccagents.guards.blame import place_words

PATIENCE_SECONDS = 5.0
_SHORTEST_INTERVAL = 0.02
_METHODS = ("start", "step", "send", "halted", "diameter", "expected", "verify", "invariant")


class EndlessCall(SystemExit):
    """This ends a call that never returns. As a SystemExit, it passes an `except Exception` in that call."""

    def __str__(self) -> str:
        return "the call did not return. Look for a loop that never ends"


def _call_under_way(thread: int, methods: set[CodeType]) -> FrameType | None:
    """Give the frame of the innermost call to one of the methods that the thread is in, if any."""
    frame = sys._current_frames().get(thread)  # noqa: SLF001
    while frame and frame.f_code not in methods:
        frame = frame.f_back
    return frame


def watching(
    protocol: type, patience: float, warn: Callable[[str], None] | None = None
) -> AbstractContextManager[None]:
    """Raise `EndlessCall` inside any call of the protocol's methods that lasts over `patience` seconds.

    With `warn`, only give one warning, since the call may be slow on purpose.
    """
    return watching_calls([getattr(protocol, name) for name in _METHODS], patience, warn)


@contextmanager
def watching_calls(
    functions: Iterable[object], patience: float, warn: Callable[[str], None] | None = None
) -> Iterator[None]:
    """Watch the calls that this thread makes to the given functions, as `watching` does for a protocol."""
    methods = {function.__code__ for function in functions if hasattr(function, "__code__")}
    thread = threading.get_ident()
    finished = threading.Event()

    def watch() -> None:
        limit = patience
        last_call = None
        first_seen = 0.0
        while not finished.wait(max(limit / 10, _SHORTEST_INTERVAL)):
            call = _call_under_way(thread, methods)
            if call is not last_call:
                last_call = call
                first_seen = time.monotonic()
            elif call and time.monotonic() - first_seen > limit:
                if warn:
                    warn(_slow_call_warning(call, patience))
                    return
                _interrupt(thread)
                limit = _SHORTEST_INTERVAL  # the round's other nodes are likely to loop too
                last_call = None

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _slow_call_warning(call: FrameType, patience: float) -> str:
    code = call.f_code
    place = place_words(code.co_filename, call.f_lineno or code.co_firstlineno)
    return (
        f"one call of `{code.co_name}` has not returned in {patience:g} seconds. "
        f"If it is in a loop that never ends, press Ctrl-C. {place}"
    )


def _interrupt(thread: int) -> None:
    """Raise `EndlessCall` in another thread, at whatever line it is running."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(EndlessCall))
