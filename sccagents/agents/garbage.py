"""Spares a run most of Python's searches for reference cycles."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_runs = 0
_usual = gc.get_threshold()


@contextmanager
def rare_collections(nodes: int) -> Iterator[None]:
    """A round makes some 20 objects a node, and frees the last round's. The usual threshold takes that for
    growth, and spends a third of the time on finding no cycle. True growth is still collected.
    """
    global _runs, _usual
    with _lock:
        current = gc.get_threshold()
        if not _runs:
            _usual = current
        _runs += 1
        gc.set_threshold(current[0] and max(current[0], 50 * nodes), *current[1:])  # 0 means never
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if not _runs:
                gc.set_threshold(*_usual)
