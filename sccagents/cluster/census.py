"""This module asks the scheduler about its workers, and refuses a cluster that cannot do the work."""

import io
import sys
import time
from collections.abc import Collection
from types import CodeType
from typing import Any, NamedTuple

from sccagents.cluster import connection
from sccagents.errors import InputError, quoted, visible


class WorkerInfo(NamedTuple):
    """What the scheduler knows of one worker."""

    address: str
    threads: int
    paused: bool
    """Whether the worker is so short of memory that it starts no task. It still sends heartbeats."""
    last_seen: float
    """When the scheduler last heard from the worker, on the scheduler's clock."""
    python: str
    """The worker's minor version of Python, such as 3.12, or nothing if the scheduler does not know it."""
    tasks: frozenset[str]
    """The keys of the tasks that were given to the worker, and that it has not finished."""


def _describe_workers(dask_scheduler: Any) -> list[WorkerInfo]:
    """This runs on the scheduler, which passes itself by the name of the argument."""
    return [
        WorkerInfo(
            address=address,
            threads=worker.nthreads,
            paused=worker.status.name == "paused",
            last_seen=worker.last_seen,
            python=".".join(worker.versions.get("packages", {}).get("python", "").split(".")[:2]),
            tasks=frozenset(str(task.key) for task in worker.processing),
        )
        for address, worker in sorted(dask_scheduler.workers.items())
    ]


def carries_code(value: object) -> bool:
    """Say whether a value travels with bytecode, as a class from a script or a notebook does."""
    import cloudpickle

    found = False

    class Detector(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: object) -> Any:
            nonlocal found
            found = found or type(part) is CodeType
            return super().reducer_override(part)

    # The callback keeps large arrays out of the pickle, so that they are not copied.
    Detector(io.BytesIO(), protocol=5, buffer_callback=lambda buffer: None).dump(value)
    return found


class Census:
    """A census watches a cluster's workers while the client waits, so that it never waits for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._stuck_since: float | None = None

    def workers(self) -> list[WorkerInfo]:
        workers: list[WorkerInfo] = self._client.run_on_scheduler(
            _describe_workers, callback_timeout=connection.SILENT_SECONDS
        )
        return workers

    def wait_for_workers(self) -> list[WorkerInfo]:
        """Give the workers that can take a task, as soon as there are any."""
        while True:
            workers = self.workers()
            self.check_progress(workers)
            ready = [worker for worker in workers if not worker.paused]
            if ready:
                return ready
            time.sleep(0.2)

    def check_progress(self, workers: list[WorkerInfo], awaited: Collection[str] = ()) -> None:
        """Raise an `InputError` if no worker has been able to start the awaited tasks for too long."""
        paused = [worker for worker in workers if worker.paused]
        blocking = [worker for worker in paused if not worker.tasks.isdisjoint(awaited)]
        if len(paused) < len(workers) and not blocking:
            self._stuck_since = None
            return
        if self._stuck_since is None:
            self._stuck_since = time.monotonic()
        if time.monotonic() - self._stuck_since >= connection.WORKERLESS_SECONDS:
            raise self.paused_error((blocking or paused)[0]) if paused else self._no_workers_error()

    def paused_error(self, worker: WorkerInfo) -> InputError:
        return connection.scheduler_error(
            self._address,
            f"cannot go on, since the worker {quoted(worker.address)} has paused for lack of memory",
            "Restart it with a higher --memory-limit, or add workers.",
        )

    def _no_workers_error(self) -> InputError:
        remedy = f"Start some with: dask worker {visible(self._address)}"
        return connection.scheduler_error(self._address, "has no workers", remedy)

    def check_python(self, workers: list[WorkerInfo]) -> None:
        """Refuse to send bytecode to another minor version of Python, where it would crash the worker."""
        ours = f"{sys.version_info.major}.{sys.version_info.minor}"
        for worker in workers:
            if worker.python not in ("", ours):
                raise connection.scheduler_error(
                    self._address,
                    f"has a worker on Python {visible(worker.python)}, and this machine has {ours}",
                    "Your protocol's code runs only on the same version, so use one version on both.",
                )
