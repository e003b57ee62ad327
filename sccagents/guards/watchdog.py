"""The watchdog notices a call into a user's code that never returns, which no limit on rounds can catch.

It looks at the stack now and then. A call is endless if it is still there when the patience has run out.
Usually a second thread does the looking. A browser has no threads, so there the user's code is made to look
at itself, whenever it calls one of its own functions or goes round a loop.
"""

import inspect
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cache, partial
from types import CodeType, FrameType
from typing import Any

from sccagents.errors import ProtocolError
from sccagents.guards.authorship import OWN_PATH, files_of, is_authors
from sccagents.guards.blame import describe, place_words

PATIENCE_SECONDS = 5.0
_SHORTEST_INTERVAL = 0.02
_MONITORING_TOOL = 4
"""This is one of the numbers that `sys.monitoring` has not set aside for debuggers and profilers."""
_DEBUGGERS = frozenset({"bdb", "pdb", "pydevd", "_pydevd_bundle", "debugpy"})


class EndlessCall(SystemExit):
    """This ends a call that never returns. As a SystemExit, it passes an `except Exception` in that call."""

    def __str__(self) -> str:
        return "the call did not return. Look for a loop that never ends"


@contextmanager
def watching(
    protocol: type | None, patience: float, warn: Callable[[str], None] | None = None
) -> Iterator[None]:
    """Raise `EndlessCall` inside any call into a user's code that lasts over `patience` seconds.

    The time does not count in which a debugger has stopped the call, or a library is being imported.
    If nothing in the block handles the exception, it becomes a `ProtocolError` that shows the line.
    With `warn`, only give one warning, since the call may be slow on purpose.
    """
    files = {file for file in files_of(protocol) if not file.startswith(OWN_PATH)}
    watch = _Watch(files, patience, warn)
    keeping = _monitor().keeping if sys.platform == "emscripten" else _keeping_on_a_thread
    try:
        with closing(watch), keeping(watch):
            yield
    except EndlessCall as error:
        raise ProtocolError(f"the protocol's code was stopped: {describe(error, protocol)}") from error


def is_called_by_debugger() -> bool:
    """Say whether the caller works for a debugger that has stopped in an author's code."""
    if sys.modules.keys().isdisjoint(_DEBUGGERS):
        return False
    for frame in _stack(inspect.currentframe()):
        if is_debuggers(frame):
            return True
        if is_authors(frame.f_code.co_filename):
            break
    return False


def is_debuggers(frame: FrameType) -> bool:
    """Say whether a frame runs a debugger's own code."""
    return str(frame.f_globals.get("__name__")).partition(".")[0] in _DEBUGGERS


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
        """Give the call that is being timed. Give None if there is none, or if it waits for a good reason."""
        call = None
        for frame in _stack(innermost):
            if frame in self._callers:
                continue
            is_importing = call is None and frame.f_code.co_name == "_find_and_load"
            if is_importing or is_debuggers(frame):
                return None
            if is_authors(frame.f_code.co_filename, self.protocol_files):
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
                wake()

    watcher = threading.Thread(target=keep_looking, daemon=True)
    with _able_to_wake() as wake:
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()


@contextmanager
def _able_to_wake() -> Iterator[Callable[[], None]]:
    """Give a function that wakes this thread from `sleep` or from a lock, where no exception reaches it.

    That takes a signal, so it works only for the main thread, and not on Windows.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if sys.platform == "win32" or not is_main or signal.getsignal(signal.SIGURG) is None:
        yield lambda: None
        return
    previous = signal.signal(signal.SIGURG, lambda number, frame: None)
    try:
        yield partial(signal.pthread_kill, threading.get_ident(), signal.SIGURG)
    finally:
        signal.signal(signal.SIGURG, previous)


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
        if not all(is_authors(file, self._protocol_files) for file in watch.protocol_files):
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
        if not is_authors(code.co_filename, self._protocol_files):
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
