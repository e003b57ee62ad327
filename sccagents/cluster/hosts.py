"""Keeps one object alive on each worker of a Dask cluster, and carries bytes directly between the workers.

The object is called a guest, and the Dask actor that holds it is its host. In a run, each guest is one shard
of the agents. The client sends every request to all guests. Each guest replies to the client, and may address
payloads to other guests, which receive them together with the next request.
"""

import asyncio
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, Protocol

from sccagents.cluster import connection
from sccagents.cluster.census import Census
from sccagents.errors import InputError, ProtocolError, quoted


class Guest(Protocol):
    """An object that lives on a worker and answers the client's requests. Guests are numbered from 0."""

    def answer(self, request: str, payloads: Mapping[int, bytes], /) -> tuple[bytes, dict[int, bytes]]:
        """Handle a request, given what each other guest sent during the previous request.

        Return the reply to the client, and the payloads for other guests by their numbers.
        """


class _Peer(NamedTuple):
    """The place of a host in the cluster."""

    worker_address: str
    actor_key: str


class _Response(NamedTuple):
    """A host's response to one request."""

    reply: bytes
    bytes_sent_to_peers: int


class _Heartbeat(NamedTuple):
    """The latest sign of life from a worker."""

    scheduler_time: float
    """The time at which the scheduler last heard from the worker, on the scheduler's clock."""
    noticed_at: float
    """The time at which the client first saw that value, on the client's clock."""


class _Host:
    """The Dask actor that holds one guest. The scheduler frees an actor when its client has gone."""

    def __init__(self, make_guest: Callable[[], Guest], number: int) -> None:
        self._guest = make_guest()
        self._number = number
        self._next_request = 0
        self._peers: list[_Peer] = []
        self._received: defaultdict[int, dict[int, bytes]] = defaultdict(dict)
        """The payloads from other guests, by the number of the request and then by their sender."""

    async def deliver(self, request_number: int, sender: int, payload: bytes) -> None:
        """Keep a payload from another host until the next request."""
        self._received[request_number][sender] = payload

    async def answer(self, request_number: int, request: str, peers: list[_Peer]) -> _Response:
        """Have the guest answer a request, and deliver its payloads. Only the first request lists peers."""
        if request_number != self._next_request:
            raise OSError("Dask made this actor again, without its states")
        self._next_request += 1
        if peers:
            self._peers = peers
        received = self._received.pop(request_number - 1, {})
        reply, payloads = await asyncio.to_thread(self._guest.answer, request, received)
        deliveries = [
            self._send(self._peers[receiver], request_number, payload)
            for receiver, payload in payloads.items()
        ]
        await asyncio.gather(*deliveries)
        return _Response(reply, sum(map(len, payloads.values())))

    async def _send(self, peer: _Peer, request_number: int, payload: bytes) -> None:
        """Call `deliver` on another host."""
        from distributed import get_worker
        from distributed.protocol import to_serialize

        # An actor's handle waits for ever for a worker that has died, so this makes the underlying call.
        remote_worker = get_worker().rpc(peer.worker_address)
        arguments = [request_number, self._number, to_serialize(payload)]
        outcome = await remote_worker.actor_execute(actor=peer.actor_key, function="deliver", args=arguments)
        if outcome["status"] != "OK":
            raise OSError("another worker did not take a payload")


def _keep_busy(actor_key: str) -> None:
    """Stay at work on a worker for as long as it has that actor, without taking up one of its threads.

    The scheduler does not count the calls of an actor as work. But for this task, its idle timeout would
    close it in the middle of a run, and adaptive scaling would retire the worker.
    """
    from distributed import get_worker, secede

    worker = get_worker()
    secede()
    while actor_key in worker.state.actors and worker.status.name in ("running", "paused"):
        time.sleep(0.1)


class Hosts:
    """The client's handle on all the hosts. Making one waits until the cluster has a worker."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._census = Census(client, address)
        self._ready = self._census.wait_for_workers()
        self._workers = [worker.address for worker in self._ready]
        self._futures: list[Any] = []
        self._actors: list[Any] = []
        self._busy_tasks: list[Any] = []
        self._next_request = 0
        self.worker_count = len(self._workers)
        """The number of workers that can take a task, and so the largest number of guests."""
        self.bytes_between_workers = 0
        """The number of bytes that have been sent from worker to worker."""

    def start_guests(self, makers: Iterable[Callable[[], Guest]], with_code: bool) -> None:
        """Call each of the functions on a worker of its own, which keeps the guest that it returns.

        `with_code` says whether the functions carry bytecode.
        """
        if with_code:
            self._census.check_python(self._ready)
        run_id = uuid.uuid4().hex
        with connection.large_tasks_allowed():
            for number, (make_guest, worker) in enumerate(zip(makers, self._workers, strict=False)):
                key = f"shard-{run_id}-{number}"
                future = self._client.submit(_Host, make_guest, number, actor=True, key=key, workers=[worker])
                self._futures.append(future)
        self._workers = self._workers[: len(self._futures)]
        self._actors = self._wait_for_all(self._futures)
        for worker, key in self._peers():
            # As an argument, the key itself would be taken for the actor.
            task = self._client.submit(partial(_keep_busy, key), key=f"busy-{key}", workers=[worker])
            self._busy_tasks.append(task)

    def ask(self, request: str) -> list[bytes]:
        """Send a request to every guest. Return their replies, once all their payloads are delivered."""
        request_number = self._next_request
        self._next_request += 1
        peers = self._peers() if request_number == 0 else []
        with self._reporting_lost_workers():
            calls = [actor.answer(request_number, request, peers) for actor in self._actors]
            responses: list[_Response] = self._wait_for_all(calls)
        self.bytes_between_workers += sum(response.bytes_sent_to_peers for response in responses)
        return [response.reply for response in responses]

    def _peers(self) -> list[_Peer]:
        return [
            _Peer(worker, future.key) for worker, future in zip(self._workers, self._futures, strict=True)
        ]

    def _wait_for_all(self, futures: list[Any]) -> list[Any]:
        """Return the results of the futures. Raise an `InputError` if a worker leaves or falls silent."""
        heartbeats = dict.fromkeys(self._workers, _Heartbeat(0.0, time.monotonic()))

        def check_workers() -> None:
            workers = self._census.workers()
            latest_times = {worker.address: worker.last_seen for worker in workers}
            now = time.monotonic()
            for worker, previous in heartbeats.items():
                latest = latest_times.get(worker)
                if latest is not None and latest != previous.scheduler_time:
                    heartbeats[worker] = _Heartbeat(latest, now)
                elif latest is None or now - previous.noticed_at > connection.SILENT_SECONDS:
                    raise self._lost_worker_error(f"the worker {quoted(worker)}")
            if not self._actors:  # A paused worker makes no new actor, though one that it has still answers.
                paused = [each for each in workers if each.paused and each.address in heartbeats]
                self._census.check_progress(paused or workers)

        return [connection.wait_for_result(future, check_workers) for future in futures]

    @contextmanager
    def _reporting_lost_workers(self) -> Iterator[None]:
        """Report a failed call as a lost worker.

        A guest raises its own failures as the user's errors. Any other comes from a worker or the scheduler.
        """
        try:
            yield
        except (OSError, RuntimeError, KeyError, ValueError) as error:  # The type varies with Dask's version.
            if isinstance(error, InputError | ProtocolError):
                raise
            self._census.workers()  # If it is the scheduler that was lost, this raises first.
            raise self._lost_worker_error("a worker") from error

    def _lost_worker_error(self, worker: str) -> InputError:
        return connection.scheduler_error(
            self._address,
            f"lost {worker} during the run, and its agents' states with it",
            "Repeat the run. If it ran out of memory, add workers.",
        )


@contextmanager
def hosts_at(address: str) -> Iterator[Hosts]:
    """Connect to the cluster whose scheduler is at `address`, ready to place guests on its workers."""
    with connection.connected(address) as client, client.as_current():
        yield Hosts(client, address)
