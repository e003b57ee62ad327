"""This module fits the Python of a browser's worker for the code of students."""

import builtins
import sys
from contextlib import suppress
from typing import NoReturn


def prepare() -> None:
    """Refuse `input`, and let no file of a student's take the place of a module or of a judge's helper."""
    builtins.input = _refuse_input
    sys.path[:] = filter(None, sys.path)


def _refuse_input(prompt: object = "") -> NoReturn:
    raise EOFError("input() cannot be used here, since a node has no keyboard. Use node.value or a parameter")


def flush() -> None:
    """Hand on all that has been printed, even if its line has not ended."""
    for stream in (sys.__stdout__, sys.__stderr__):
        with suppress(ValueError):  # a protocol may have closed it
            if stream:
                stream.flush()
