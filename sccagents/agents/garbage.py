"""This module spares a run most of Python's searches for reference cycles."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()  # a run may be ended by a finalizer, which can interrupt any line
_runs_under_way = 0
_usual_threshold = gc.get_threshold()


@contextmanager
def rare_collections(nodes: int) -> Iterator[None]:
    """Raise the cycle collector's threshold during a run of that many nodes, and put it back afterwards.

    A round makes some 20 objects for each node, and frees the last round's. The usual threshold takes that
    for growth, and spends a third of the time on finding no cycle. True growth is still collected.
    """
    global _runs_under_way, _usual_threshold
    with _lock:
        current = gc.get_threshold()
        if not _runs_under_way:
            _usual_threshold = current
        _runs_under_way += 1
        gc.set_threshold(current[0] and max(current[0], 50 * nodes), *current[1:])  # 0 means never
    try:
        yield
    finally:
        with _lock:
            _runs_under_way -= 1
            if not _runs_under_way:
                gc.set_threshold(*_usual_threshold)
