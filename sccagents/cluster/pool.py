"""The pool through which `Workers.map` runs independent tasks on a Dask cluster."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sccagents.cluster import connection


class _Opaque:
    """A wrapper that stops Dask from reading the tuples and lists in a value as tasks of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _identity(wrapped: _Opaque) -> _Opaque:
    return wrapped


def _apply(work: _Opaque, item: _Opaque) -> object:
    return work.value(item.value)


def _count_threads(client: Any) -> int:
    """Ask the scheduler how many threads its workers have in all."""
    return sum(client.nthreads(callback_timeout=connection.SILENT_SECONDS).values())


class ClusterFuture:
    """The outcome of a task that may still be running on the cluster."""

    def __init__(self, client: Any, address: str, future: Any) -> None:
        self._client = client
        self._address = address
        self._future = future

    def result(self) -> Any:
        """Wait for the outcome. Raise an `InputError` if the cluster has no workers for too long."""
        last_had_workers = time.monotonic()

        def check_for_workers() -> None:
            nonlocal last_had_workers
            if _count_threads(self._client):
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > connection.WORKERLESS_SECONDS:
                raise connection.no_workers_error(self._address)

        return connection.wait_for_result(self._future, check_for_workers)


class ClusterPool:
    """The workers of a Dask cluster, which apply one function to many items."""

    def __init__(self, client: Any, address: str, work: Callable[[Any], Any]) -> None:
        self._client = client
        self._address = address
        with connection.large_tasks_allowed():
            # The function is sent as the result of a task, which Dask computes again if its worker dies.
            # Data that is sent with `scatter` would be lost with the worker.
            self._work = client.submit(_identity, _Opaque(work), pure=False)
        self.size = max(_count_threads(client), 2)

    def submit(self, item: object) -> ClusterFuture:
        """Start the function on an item, without waiting for it."""
        future = self._client.submit(_apply, self._work, _Opaque(item), pure=False)
        return ClusterFuture(self._client, self._address, future)


@contextmanager
def cluster_pool(task: Callable[[Any, Any], Any], shared: object, address: str) -> Iterator[ClusterPool]:
    """Open a pool on the cluster whose scheduler is at `address`."""
    with connection.connected(address) as client:
        yield ClusterPool(client, address, partial(task, shared))
