"""This module keeps what a protocol prints out of a search's output."""

import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_blocks_under_way = 0
_usual_output = sys.stdout


class _Nowhere(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def printing_discarded() -> Iterator[None]:
    """Discard standard output within the block.

    The whole process has one standard output, and a cluster's worker may be in several such blocks at once.
    So the first block to begin replaces it, and the last to end puts it back.
    """
    global _blocks_under_way, _usual_output
    with _lock:
        if not _blocks_under_way:
            _usual_output = sys.stdout
            sys.stdout = _Nowhere()
        _blocks_under_way += 1
    try:
        yield
    finally:
        with _lock:
            _blocks_under_way -= 1
            if not _blocks_under_way:
                sys.stdout = _usual_output
