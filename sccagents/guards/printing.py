"""This module keeps what a protocol prints out of a search's output."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path

_lock = threading.Lock()
_blocks_under_way = 0
_redirection = ExitStack()


@contextmanager
def _redirected_to_nowhere() -> Iterator[None]:
    with Path(os.devnull).open("w", errors="replace") as nowhere, redirect_stdout(nowhere):
        yield


@contextmanager
def printing_discarded() -> Iterator[None]:
    """Discard standard output within the block.

    The whole process has one standard output, and a cluster's worker may be in several such blocks at once.
    So the first block to begin replaces it, and the last to end puts it back.
    """
    global _blocks_under_way
    with _lock:
        if not _blocks_under_way:
            _redirection.enter_context(_redirected_to_nowhere())
        _blocks_under_way += 1
    try:
        yield
    finally:
        with _lock:
            _blocks_under_way -= 1
            if not _blocks_under_way:
                _redirection.close()
