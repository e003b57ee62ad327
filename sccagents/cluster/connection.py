"""Work on a Dask cluster, with its failures put in the user's terms."""

import asyncio
import concurrent.futures
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from sccagents.errors import InputError, ProtocolError, missing_extra, quoted, visible

CONNECT_SECONDS = 4
WORKERLESS_SECONDS = 10
SILENT_SECONDS = 60

_LOGS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class _Box:
    """Keeps Dask from reading the tuples and lists inside as tasks of its own."""

    def __init__(self, content: object) -> None:
        self.content = content


def _keep(box: _Box) -> _Box:
    return box


def _apply(work: _Box, item: _Box) -> object:
    task: Any = work.content
    return task(item.content)


def refusal(address: str, what: str, remedy: str) -> InputError:
    return InputError(f"the Dask scheduler at {quoted(address)} {what}. {remedy}")


def workerless(address: str) -> InputError:
    return refusal(address, "has no workers", f"Start some with: dask worker {visible(address)}")


def _scheduler_version(distributed: Any, address: str) -> str:
    """Dask's own timeout does not cover a port that takes the connection and then says nothing."""

    async def ask() -> str:
        async with asyncio.timeout(CONNECT_SECONDS):
            security = distributed.Security().get_connection_args("client")
            connection = await distributed.comm.connect(address, **security)
            try:
                await connection.write({"op": "versions"})
                return str((await connection.read())["packages"]["distributed"])
            finally:
                connection.abort()

    with concurrent.futures.ThreadPoolExecutor(1) as apart:  # the caller's thread may be running a loop
        return apart.submit(asyncio.run, ask()).result()


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A Dask client. What goes wrong with the cluster while it is open becomes one line."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None

    with ExitStack() as undo:
        for log in map(logging.getLogger, _LOGS):
            undo.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)  # they would print a traceback beside each of the errors below
        try:
            if (theirs := _scheduler_version(distributed, address)) == (ours := distributed.__version__):
                client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # a malformed address fails in many ways
            remedy = "Check the address (tcp://HOST:PORT), and that `dask scheduler` is running."
            raise refusal(address, "cannot be reached", remedy) from error
        if theirs != ours:
            remedy = "Install the same version of dask and distributed on both."
            raise refusal(address, f"has version {visible(theirs)}, and this machine has {ours}", remedy)
        try:
            yield client
        except distributed.KilledWorker as error:
            raise refusal(
                address, "keeps losing workers to one task", "Give the workers more memory."
            ) from error
        except Exception as error:
            lost = distributed.comm.CommClosedError, concurrent.futures.CancelledError, TimeoutError
            if isinstance(error, lost) or (client.status != "running" and not isinstance(error, InputError)):
                raise refusal(
                    address, "was lost during the run", "Start it again, and repeat the run."
                ) from error
            if isinstance(error, ImportError | RuntimeError | OSError) and not isinstance(
                error, ProtocolError
            ):
                what = f"did not finish the work ({visible(str(error))[:200] or type(error).__name__})"
                remedy = "Check that it and its workers have this version of sccagents."
                raise refusal(address, what, remedy) from error
            raise
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


@contextmanager
def on_cluster(
    task: Callable[[Any, Any], Any], shared: object, address: str
) -> Iterator[tuple[Callable[[Any], Callable[[], Any]], int]]:
    def threads() -> int:
        return sum(client.nthreads(callback_timeout=SILENT_SECONDS).values())

    def result(future: Any) -> Any:
        staffed = time.monotonic()
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if future.done():
                    return future.result()
            if threads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise workerless(address)

    def start(item: object) -> Callable[[], Any]:
        return partial(result, client.submit(_apply, work, _Box(item), pure=False))

    with connected(address) as client:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # What a task made is made again when its worker dies. Scattered data would be gone.
            work = client.submit(_keep, _Box(partial(task, shared)), pure=False)
        yield start, max(threads(), 2)
