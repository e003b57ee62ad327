"""Parallel work: `Workers.map` runs tasks on threads, on local processes or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from sccagents.errors import InputError
from sccagents.parallel.pools import Pool, Task, process_pool, thread_pool

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

PENDING_PER_WORKER = 4
"""The number of items that are submitted ahead for each worker, so that no worker waits for work."""


@dataclass(frozen=True)
class Workers:
    """The place where parallel work is done: this machine's cores, or a Dask cluster."""

    count: int | None = None
    """The number of local workers. None means one for each core."""
    scheduler: str | None = None
    """The address of a Dask scheduler. If it is given, the work is done on that cluster."""

    def __post_init__(self) -> None:
        if self.count is not None and (not isinstance(self.count, int) or self.count < 1):
            raise InputError(f"workers is {self.count!r}. Make it a whole number, at least 1.")

    @property
    def local(self) -> int:
        """The number of local workers. The default keeps within the CPU quota of a container."""
        if self.count:
            return self.count
        from loky import cpu_count

        return int(cpu_count())

    def map(
        self,
        task: Callable[[Shared, Item], Outcome],
        shared: Shared,
        items: Iterable[Item],
        threads: bool = False,
    ) -> Generator[Outcome, None, None]:
        """Yield `task(shared, item)` for each item, in the order of the items.

        `shared` is sent to each worker only once. Set `threads` if the task releases the global interpreter
        lock, so that it needs no processes. Close the generator to cancel the remaining work.
        """
        if not self.scheduler and self.local == 1:
            for item in items:
                yield task(shared, item)
            return

        remaining = iter(items)
        with self._open_pool(task, shared, threads) as pool:
            first_items = islice(remaining, PENDING_PER_WORKER * pool.size)
            pending = deque(pool.submit(item) for item in first_items)
            while pending:
                outcome = pending.popleft().result()
                for item in islice(remaining, 1):
                    pending.append(pool.submit(item))
                yield outcome

    def _open_pool(self, task: Task, shared: object, threads: bool) -> AbstractContextManager[Pool]:
        if self.scheduler:
            from sccagents.cluster.pool import cluster_pool

            return cluster_pool(task, shared, self.scheduler)
        if threads:
            return thread_pool(task, shared, self.local)
        return process_pool(task, shared, self.local)
