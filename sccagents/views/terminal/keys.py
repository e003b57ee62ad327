"""Reads single keys, on Unix and on Windows, and names them alike."""

import codecs
import os
import re
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

ReadKey = Callable[[float], str | None]
"""Waits up to so many seconds. Gives a character, a name such as "left", or None if nothing came."""

_PLAIN = {
    "\r": "enter",
    "\n": "enter",
    "\x1b": "escape",
    "\x7f": "backspace",
    "\x08": "backspace",
    "\x04": "eof",
}
_UNIX = {
    **{"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"},
    **{"1~": "home", "7~": "home", "4~": "end", "8~": "end", "5~": "page up", "6~": "page down"},
}
_WINDOWS = {
    **{"H": "up", "P": "down", "M": "right", "K": "left"},
    **{"G": "home", "O": "end", "I": "page up", "Q": "page down"},
}


def unix_keys(typed: str) -> list[str]:
    """Several keys can arrive in one read."""
    return [
        _UNIX.get(sequence, "unknown") if sequence else _PLAIN.get(single, single)
        for sequence, single in re.findall(r"\x1b[\[O]([0-9;]*[A-Za-z~])|(.)", typed, re.DOTALL)
    ]


def windows_reader(msvcrt: Any) -> ReadKey:
    def read(seconds: float) -> str | None:
        deadline = time.monotonic() + seconds
        while not msvcrt.kbhit():
            if time.monotonic() >= deadline:
                return None
            time.sleep(0.01)
        key: str = msvcrt.getwch()
        if key == "\x03":
            raise KeyboardInterrupt
        return _WINDOWS.get(msvcrt.getwch(), "unknown") if key in "\x00\xe0" else _PLAIN.get(key, key)

    return read


@contextmanager
def keyboard() -> Iterator[ReadKey]:
    """Takes keys without Enter or echo, and leaves the terminal as it was. OSError if there is none."""
    if sys.platform == "win32":
        import msvcrt

        yield windows_reader(msvcrt)
    else:
        import select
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
            decoder = codecs.getincrementaldecoder(os.device_encoding(terminal) or "utf-8")("replace")
            waiting: deque[str] = deque()

            def read(seconds: float) -> str | None:
                if not waiting and select.select([terminal], [], [], seconds)[0]:
                    typed = os.read(terminal, 4096)
                    waiting.extend(unix_keys(decoder.decode(typed)) if typed else ["eof"])
                return waiting.popleft() if waiting else None

            yield read
