"""Work on a Dask cluster, with its failures put in the user's terms."""

import asyncio
import concurrent.futures
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from sccagents.errors import InputError, missing_extra, quoted, visible
from sccagents.parallel import Backend, Task

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 10


class _Box:
    """Keeps Dask from reading the tuples and lists inside as tasks of its own."""

    def __init__(self, content: object) -> None:
        self.content = content


def _keep(box: _Box) -> _Box:
    return box


def _apply(work: _Box, item: _Box) -> object:
    task: Any = work.content
    return task(item.content)


def _knock(distributed: Any, address: str) -> None:
    """Dask's own timeout does not cover a port that takes the connection and then says nothing."""

    async def connect() -> None:
        security = distributed.Security().get_connection_args("client")
        connection = await asyncio.wait_for(distributed.comm.connect(address, **security), CONNECT_SECONDS)
        await connection.close()

    with concurrent.futures.ThreadPoolExecutor(1) as apart:  # the caller's thread may be running a loop
        apart.submit(asyncio.run, connect()).result()


@contextmanager
def on_cluster(task: Task, shared: object, address: str) -> Iterator[Backend]:
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None

    def refusal(what: str, remedy: str) -> InputError:
        return InputError(f"the Dask scheduler at {quoted(address)} {what}. {remedy}")

    def result(future: Any) -> Any:
        staffed = time.monotonic()
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if future.done():
                    return future.result()
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise refusal("has no workers", f"Start some with: dask worker {visible(address)}")

    def start(item: object) -> Callable[[], Any]:
        return partial(result, client.submit(_apply, work, _Box(item), pure=False))

    with ExitStack() as undo:
        for log in map(logging.getLogger, ("distributed", "tornado.application", "asyncio")):
            undo.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)  # they would print a traceback beside each of the errors below
        try:
            _knock(distributed, address)
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # a malformed address fails in many ways
            raise refusal(
                "cannot be reached",
                "Check the address (tcp://HOST:PORT), and that `dask scheduler` is running.",
            ) from error
        undo.enter_context(client)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # What a task made is made again when its worker dies. Scattered data would be gone.
                work = client.submit(_keep, _Box(partial(task, shared)), pure=False)
            yield start, max(sum(client.nthreads().values()), 2)
        except distributed.KilledWorker as error:
            raise refusal("keeps losing workers to one task", "Give the workers more memory.") from error
        except (ImportError, RuntimeError, OSError, concurrent.futures.CancelledError) as error:
            raise refusal(
                f"did not finish the work ({visible(str(error))[:200] or type(error).__name__})",
                "Check that it still runs, and that it and its workers have this version of sccagents.",
            ) from error
