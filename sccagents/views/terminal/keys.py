"""This module reads single keys, on Unix and on Windows, and gives them the same names on both."""

import codecs
import os
import re
import select
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

ReadKey = Callable[[float], str | None]
"""A reader waits up to so many seconds. It gives a character, a name such as "left", or else None."""

_CONTROL_KEYS = {
    "\r": "enter",
    "\n": "enter",
    "\x1b": "escape",
    "\x7f": "backspace",
    "\x08": "backspace",
    "\x04": "eof",
}
_UNIX_SEQUENCES = {
    **{"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"},
    **{"1~": "home", "7~": "home", "4~": "end", "8~": "end", "5~": "page up", "6~": "page down"},
}
_WINDOWS_CODES = {
    **{"H": "up", "P": "down", "M": "right", "K": "left"},
    **{"G": "home", "O": "end", "I": "page up", "Q": "page down"},
}


def unix_keys(typed: str) -> list[str]:
    """Name the keys in what a Unix terminal sent. One read can bring several."""
    keys = []
    for sequence, character in re.findall(r"\x1b[\[O]([0-9;]*[A-Za-z~])|(.)", typed, re.DOTALL):
        if sequence:
            keys.append(_UNIX_SEQUENCES.get(sequence, "unknown"))
        else:
            keys.append(_CONTROL_KEYS.get(character, character))
    return keys


def _unix_reader(terminal: int) -> ReadKey:
    """Give a reader for the terminal that has this file descriptor."""
    decoder = codecs.getincrementaldecoder(os.device_encoding(terminal) or "utf-8")("replace")
    waiting: deque[str] = deque()

    def read(seconds: float) -> str | None:
        if not waiting:
            readable, _, _ = select.select([terminal], [], [], seconds)
            if readable:
                typed = os.read(terminal, 4096)
                waiting.extend(unix_keys(decoder.decode(typed)) if typed else ["eof"])
        return waiting.popleft() if waiting else None

    return read


def windows_reader(msvcrt: Any) -> ReadKey:
    """Give a reader for the Windows console, which it reaches through the module `msvcrt`."""

    def read(seconds: float) -> str | None:
        deadline = time.monotonic() + seconds
        while not msvcrt.kbhit():
            if time.monotonic() >= deadline:
                return None
            time.sleep(0.01)
        key: str = msvcrt.getwch()
        if key == "\x03":
            raise KeyboardInterrupt
        if key in "\x00\xe0":  # a special key comes as this prefix and a code
            return _WINDOWS_CODES.get(msvcrt.getwch(), "unknown")
        return _CONTROL_KEYS.get(key, key)

    return read


@contextmanager
def keyboard() -> Iterator[ReadKey]:
    """Take keys without Enter or echo, and then restore the terminal. Raise `OSError` if there is none."""
    if sys.platform == "win32":
        import msvcrt

        yield windows_reader(msvcrt)
    else:
        import termios
        import tty

        with ExitStack() as undo:
            if sys.stdin and sys.stdin.isatty():
                terminal = sys.stdin.fileno()
            else:  # the graph came through standard input
                terminal = os.open("/dev/tty", os.O_RDONLY)
                undo.callback(os.close, terminal)
            undo.callback(termios.tcsetattr, terminal, termios.TCSAFLUSH, termios.tcgetattr(terminal))
            tty.setcbreak(terminal, termios.TCSANOW)
            yield _unix_reader(terminal)
