"""This module repeats a call of a protocol in silence, and finds the line at which something happens."""

import copy
import io
import logging
import sys
import time
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import FrameType
from typing import Any, NamedTuple

from sccagents.guards.authorship import is_authors
from sccagents.guards.blame import Place
from sccagents.protocols.interface import Node, generator_of, set_generator

RAISED = object()
"""The outcome of a replay that raised an exception."""
TOO_SLOW = object()
"""The outcome of a replay that ran out of time, as one may that waits for memory which is no longer there."""


class _OutOfTime(BaseException):
    """This ends a replay, and passes an `except Exception` in it."""


class Replay(NamedTuple):
    """What a repeated call gave."""

    outcome: Any
    place: Place | None
    """The first of the author's lines after which the awaited condition held."""
    lines: Set[Place]
    """The author's lines that were run."""


def copy_of_node(node: Node) -> Node:
    """Copy a node with its generator, so that a replay draws what the call did and uses nothing up."""
    twin = copy.copy(node)
    set_generator(twin, copy.copy(generator_of(node)))
    return twin


def replay(
    call: Callable[[], Any], files: Set[str], seconds: float, condition: Callable[[], object] | None = None
) -> Replay:
    """Make a call line by line, for at most so many seconds. `files` are those of the protocol."""
    deadline = time.monotonic() + seconds
    latest: Place | None = None
    found: Place | None = None
    lines = set()

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal latest, found
        if not is_authors(frame.f_code.co_filename, files):
            return None
        if time.monotonic() > deadline:
            raise _OutOfTime
        lines.add(Place(frame.f_code.co_filename, frame.f_lineno))
        if condition and not found:
            found = latest if condition() else None
            running = frame.f_back if event == "return" and frame.f_back else frame
            if is_authors(running.f_code.co_filename, files):
                latest = Place(running.f_code.co_filename, running.f_lineno)
        return trace

    other_tracer = sys.gettrace()
    with _silence():
        sys.settrace(trace)
        try:
            outcome = call()
        except Exception:
            outcome = RAISED
        except _OutOfTime:
            outcome = TOO_SLOW
        finally:
            sys.settrace(other_tracer)
    return Replay(outcome, found, lines)


@contextmanager
def _silence() -> Iterator[None]:
    """Within the block nothing is printed or logged, and `breakpoint()` does not stop."""
    disabled_before = logging.root.manager.disable
    hook_before = sys.breakpointhook
    logging.disable()
    sys.breakpointhook = lambda *arguments, **keywords: None
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    finally:
        sys.breakpointhook = hook_before
        logging.disable(disabled_before)
