"""The watchdog notices a call into a user's code that never returns, which no limit on rounds can catch.

It looks at the stack now and then. A call is endless if it is still there when the patience has run out.
Usually a second thread does the looking. A browser has no threads, so there the user's code is made to look
at itself, whenever it calls one of its own functions or goes round a loop.
"""

import inspect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from types import CodeType, FrameType
from typing import Any

from sccagents.errors import ProtocolError
from sccagents.guards.blame import LIBRARY_PATHS, OWN_PATH, describe, place_words

PATIENCE_SECONDS = 5.0
_SHORTEST_INTERVAL = 0.02
_MONITORING_TOOL = 4
"""This is one of the numbers that `sys.monitoring` has not set aside for debuggers and profilers."""


class EndlessCall(SystemExit):
    """This ends a call that never returns. As a SystemExit, it passes an `except Exception` in that call."""

    def __str__(self) -> str:
        return "the call did not return. Look for a loop that never ends"


@contextmanager
def watching(
    protocol: type | None, patience: float, warn: Callable[[str], None] | None = None
) -> Iterator[None]:
    """Raise `EndlessCall` inside any call into a user's code that lasts over `patience` seconds.

    A user's code is all that lies outside the libraries, and the protocol's own files wherever they lie.
    If nothing in the block handles the exception, it becomes a `ProtocolError` that shows the line.
    With `warn`, only give one warning, since the call may be slow on purpose.
    """
    watch = _Watch(_files_of(protocol), patience, warn)
    keeping = _monitor().keeping if sys.platform == "emscripten" else _keeping_on_a_thread
    try:
        with closing(watch), keeping(watch):
            yield
    except EndlessCall as error:
        raise ProtocolError(f"the protocol's code was stopped: {describe(error, protocol)}") from error


def _files_of(protocol: type | None) -> set[str]:
    """Give the files that hold a protocol's methods, apart from those of sccagents."""
    members = [member for kind in (protocol or object).__mro__ for member in vars(kind).values()]
    files = {member.__code__.co_filename for member in members if inspect.isfunction(member)}
    return {file for file in files if not file.startswith((OWN_PATH, "<frozen"))}


def _is_users(file: str, protocol_files: set[str]) -> bool:
    """Say whether a file holds a user's code. The name of code that a library generates begins with "<"."""
    is_installed = "site-packages" in file or "dist-packages" in file
    return file in protocol_files or not (is_installed or file.startswith(("<", *LIBRARY_PATHS)))


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    """Give a frame and those of its callers, the innermost first."""
    while frame:
        yield frame
        frame = frame.f_back


class _Watch:
    """A watch remembers which call into the user's code it saw last, and since when."""

    def __init__(self, protocol_files: set[str], patience: float, warn: Callable[[str], None] | None) -> None:
        self.protocol_files = protocol_files
        self._limit = patience
        self._warn = warn
        self._has_warned = False
        self._callers = set(_stack(inspect.currentframe()))
        """These calls began before the watch, as that of a user's script did, so they may last."""
        self._last_call: FrameType | None = None
        self._first_seen = 0.0

    @property
    def interval(self) -> float:
        """The seconds between two looks."""
        return max(self._limit / 10, _SHORTEST_INTERVAL)

    def look(self, frame: FrameType | None) -> bool:
        """Take a look at the stack that ends in this frame. Give True if its call must be stopped."""
        call = self._outermost_call(frame)
        if call is not self._last_call:
            self._last_call = call
            self._first_seen = time.monotonic()
        if call is None or self._has_warned or time.monotonic() - self._first_seen <= self._limit:
            return False
        if self._warn:
            self._has_warned = True
            self._warn(_slow_call_warning(call, self._limit))
            return False
        self._limit = _SHORTEST_INTERVAL  # the round's other nodes are likely to loop too
        self._last_call = None
        return True

    def close(self) -> None:
        """Let go of the frames, which would keep their variables alive."""
        self._callers.clear()
        self._last_call = None

    def _outermost_call(self, innermost: FrameType | None) -> FrameType | None:
        call = None
        for frame in _stack(innermost):
            if frame not in self._callers and _is_users(frame.f_code.co_filename, self.protocol_files):
                call = frame
        return call


def _slow_call_warning(call: FrameType, patience: float) -> str:
    code = call.f_code
    place = place_words(code.co_filename, call.f_lineno or code.co_firstlineno)
    return (
        f"one call of `{code.co_name}` has not returned in {patience:g} seconds. "
        f"If it is in a loop that never ends, press Ctrl-C. {place}"
    )


@contextmanager
def _keeping_on_a_thread(watch: _Watch) -> Iterator[None]:
    thread = threading.get_ident()
    finished = threading.Event()

    def keep_looking() -> None:
        while not finished.wait(watch.interval):
            if watch.look(sys._current_frames().get(thread)):  # noqa: SLF001
                _interrupt(thread)

    watcher = threading.Thread(target=keep_looking, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _interrupt(thread: int) -> None:
    """Raise `EndlessCall` in another thread, at whatever line it is running."""
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(EndlessCall))


class _Monitor:
    """The monitor is told of each call and each jump in a user's code, and takes the watch's looks there.

    A line of any other code reports once and is then switched off. So built-in protocols lose no speed.
    """

    def __init__(self) -> None:
        self._watch: _Watch | None = None
        self._next_look = 0.0
        self._protocol_files: set[str] = set()
        self._monitoring: Any = vars(sys)["monitoring"]  # Python 3.11 has none, but no browser runs that
        events = self._monitoring.events
        self._monitoring.use_tool_id(_MONITORING_TOOL, "sccagents")
        for event in (events.PY_START, events.JUMP):
            self._monitoring.register_callback(_MONITORING_TOOL, event, self._notice)
        self._monitoring.set_events(_MONITORING_TOOL, events.PY_START | events.JUMP)

    @contextmanager
    def keeping(self, watch: _Watch) -> Iterator[None]:
        """Keep this watch within the block. A watch that was kept before rests until then."""
        if not all(_is_users(file, self._protocol_files) for file in watch.protocol_files):
            self._protocol_files |= watch.protocol_files
            self._monitoring.restart_events()  # their lines may have been switched off as a library's
        outer = self._watch
        self._watch = watch
        self._next_look = 0.0
        try:
            yield
        finally:
            self._watch = outer

    def _notice(self, code: CodeType, *_offsets: int) -> object:
        if not _is_users(code.co_filename, self._protocol_files):
            return self._monitoring.DISABLE
        watch = self._watch
        if watch and time.monotonic() >= self._next_look:
            must_stop = watch.look(inspect.currentframe())
            self._next_look = time.monotonic() + watch.interval
            if must_stop:
                raise EndlessCall
        return None


@cache
def _monitor() -> _Monitor:
    return _Monitor()
