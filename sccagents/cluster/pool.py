"""The pool through which `Workers.map` runs independent tasks on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sccagents.cluster import connection
from sccagents.cluster.census import Census, WorkerInfo, carries_code


class _Opaque:
    """A wrapper that stops Dask from reading the tuples and lists in a value as tasks of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _identity(wrapped: _Opaque) -> _Opaque:
    return wrapped


def _apply(work: _Opaque, item: _Opaque) -> object:
    return work.value(item.value)


class ClusterFuture:
    """The outcome of a task that may still be running on the cluster."""

    def __init__(self, future: Any, check_cluster: Callable[[], None]) -> None:
        self._future = future
        self._check_cluster = check_cluster

    def result(self) -> Any:
        """Wait for the outcome. Raise an `InputError` if the cluster cannot give it."""
        return connection.wait_for_result(self._future, self._check_cluster)


class ClusterPool:
    """The workers of a Dask cluster, which apply one function to many items."""

    def __init__(self, client: Any, address: str, work: Callable[[Any], Any]) -> None:
        self._client = client
        self._census = Census(client, address)
        self._carries_code = carries_code(work)
        workers = self._census.wait_for_workers()
        self._check_python(workers)
        with connection.large_tasks_allowed():
            # The function is sent as the result of a task, which Dask computes again if its worker dies.
            # Data that is sent with `scatter` would be lost with the worker.
            self._work = client.submit(_identity, _Opaque(work), pure=False)
        self.size = max(sum(worker.threads for worker in workers), 2)

    def submit(self, item: object) -> ClusterFuture:
        """Start the function on an item, without waiting for it."""
        future = self._client.submit(_apply, self._work, _Opaque(item), pure=False)
        return ClusterFuture(future, partial(self._check_cluster, future.key))

    def _check_cluster(self, key: str) -> None:
        workers = self._census.workers()
        self._check_python(workers)
        self._census.check_progress(workers, awaited=(key, self._work.key))

    def _check_python(self, workers: list[WorkerInfo]) -> None:
        if self._carries_code:
            self._census.check_python(workers)


@contextmanager
def cluster_pool(task: Callable[[Any, Any], Any], shared: object, address: str) -> Iterator[ClusterPool]:
    """Open a pool on the cluster whose scheduler is at `address`."""
    with connection.connected(address) as client:
        yield ClusterPool(client, address, partial(task, shared))
