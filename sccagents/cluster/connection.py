"""Connects to a Dask scheduler, and turns the failures of a cluster into one-line errors for the user."""

import asyncio
import concurrent.futures
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from sccagents.errors import InputError, ProtocolError, missing_extra, quoted, visible

CONNECT_SECONDS = 4
"""The time that a scheduler has to answer a new connection."""
WORKERLESS_SECONDS = 10
"""The time that a cluster may have no worker that takes tasks, before the run gives up."""
SILENT_SECONDS = 60
"""The time after which a scheduler or a worker that says nothing counts as lost."""

_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


def scheduler_error(address: str, problem: str, remedy: str) -> InputError:
    """Return an error that names the scheduler, its problem and the remedy."""
    return InputError(f"the Dask scheduler at {quoted(address)} {problem}. {remedy}")


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Open a Dask client. While it is open, a failure of the cluster is raised as an `InputError`."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None

    with _dask_logs_silenced():
        client = _open_client(distributed, address)
        try:
            yield client
        except Exception as error:
            explanation = _explain_failure(distributed, client, address, error)
            if explanation is None:
                raise
            raise explanation from error
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


@contextmanager
def large_tasks_allowed() -> Iterator[None]:
    """Silence Dask's warning about a large task. A graph is sent inside a task on purpose."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def wait_for_result(future: Any, check_cluster: Callable[[], None]) -> Any:
    """Wait for a Dask future, and return its result.

    `check_cluster` is called once a second. It raises an error if the result can no longer come.
    """
    while True:
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if future.done():  # The task has just finished, or else the timeout was its own exception.
                return future.result()
        check_cluster()


@contextmanager
def _dask_logs_silenced() -> Iterator[None]:
    """Silence Dask's loggers, which would print a traceback beside each of our own errors."""
    with ExitStack() as restore:
        for name in _DASK_LOGGERS:
            logger = logging.getLogger(name)
            restore.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


def _open_client(distributed: Any, address: str) -> Any:
    """Connect to the scheduler, provided that it has the same version of Dask as this machine."""
    our_version = distributed.__version__
    try:
        their_version = _scheduler_version(distributed, address)
        if their_version == our_version:
            with warnings.catch_warnings():  # The census refuses the one mismatch that does harm.
                warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
                return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A malformed address fails in many ways.
        remedy = "Check the address (tcp://HOST:PORT), and that `dask scheduler` is running."
        raise scheduler_error(address, "cannot be reached", remedy) from error
    problem = f"has version {visible(their_version)}, and this machine has {our_version}"
    raise scheduler_error(address, problem, "Install the same version of dask and distributed on both.")


def _scheduler_version(distributed: Any, address: str) -> str:
    """Ask the scheduler for its version of Dask.

    The request has a timeout of its own. Dask's does not cover a port that accepts the connection and then
    says nothing.
    """

    async def ask() -> str:
        async with asyncio.timeout(CONNECT_SECONDS):
            security = distributed.Security().get_connection_args("client")
            connection = await distributed.comm.connect(address, **security)
            try:
                await connection.write({"op": "versions"})
                reply = await connection.read()
                return str(reply["packages"]["distributed"])
            finally:
                connection.abort()

    # The request gets its own thread, because the caller's thread may already be running an event loop.
    with concurrent.futures.ThreadPoolExecutor(1) as executor:
        return executor.submit(asyncio.run, ask()).result()


def _explain_failure(distributed: Any, client: Any, address: str, error: Exception) -> InputError | None:
    """Return the user's error for an exception that the cluster caused, or None for any other exception."""
    if isinstance(error, distributed.KilledWorker):
        return scheduler_error(address, "keeps losing workers to one task", "Give the workers more memory.")

    connection_errors = (distributed.comm.CommClosedError, concurrent.futures.CancelledError, TimeoutError)
    client_stopped = client.status != "running" and not isinstance(error, InputError)
    if isinstance(error, connection_errors) or client_stopped:
        return scheduler_error(address, "was lost during the run", "Start it again, and repeat the run.")

    if isinstance(error, ImportError | RuntimeError | OSError) and not isinstance(error, ProtocolError):
        cause = visible(str(error))[:200] or type(error).__name__
        remedy = "Check that it and its workers have this version of sccagents."
        return scheduler_error(address, f"did not finish the work ({cause})", remedy)
    return None
