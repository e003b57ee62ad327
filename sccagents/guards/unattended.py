"""A search runs a protocol's code thousands of times, with nobody to answer it or to read what it prints.

This module sees to it that such code neither waits for a keyboard, nor loops for ever, nor floods the screen.
A debugger that the code starts keeps the keyboard and the screen.
"""

import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import TextIOBase
from typing import Any

from sccagents.guards import watchdog


class NoInput(EOFError):
    """The code has asked for a line of input, which nobody is there to type."""


def needs_person(error: BaseException) -> bool:
    """Say whether an error came from `input` or from a debugger, so that `run` would not meet it."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    return isinstance(error, NoInput) or any(map(watchdog.is_debuggers, frames))


class _NoKeyboard(TextIOBase):
    """This stands in for standard input."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def readline(self, size: int | None = -1, /) -> str:  # type: ignore[override]
        if watchdog.is_called_by_debugger():
            return str(self._real.readline())
        return self.read()

    def read(self, size: int | None = -1, /) -> str:
        raise NoInput("nobody can type an answer during a check. Remove `input`")


class _NoScreen(TextIOBase):
    """This stands in for standard output."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def write(self, text: str, /) -> int:
        if watchdog.is_called_by_debugger():
            self._real.write(text)
            self._real.flush()
        return len(text)


class _Replacement:
    """The replacement of one standard stream.

    The whole process has one of each, and a cluster's worker may be in several searches at once. So the first
    block to begin replaces the stream, and the last to end puts it back.
    """

    def __init__(self, stream: str, stand_in: type[_NoKeyboard | _NoScreen]) -> None:
        self._stream = stream
        self._stand_in = stand_in
        self._lock = threading.Lock()
        self._blocks_under_way = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._blocks_under_way:
                self._real = getattr(sys, self._stream)
                setattr(sys, self._stream, self._stand_in(self._real))
            self._blocks_under_way += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._blocks_under_way -= 1
            if not self._blocks_under_way:
                setattr(sys, self._stream, self._real)


_no_keyboard = _Replacement("stdin", _NoKeyboard)
_no_screen = _Replacement("stdout", _NoScreen)


@contextmanager
def unattended(protocol: type | None, quiet: bool = False, patience: float | None = None) -> Iterator[None]:
    """Within the block, `input` fails and a call that does not return is stopped.

    If the block is `quiet`, what it prints is discarded.
    """
    with ExitStack() as stack:
        stack.enter_context(_no_keyboard)
        if quiet:
            stack.enter_context(_no_screen)
        stack.enter_context(watchdog.watching(protocol, patience or watchdog.PATIENCE_SECONDS))
        yield
