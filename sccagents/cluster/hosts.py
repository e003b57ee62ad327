"""Keeps one object alive on each worker of a Dask cluster, and carries bytes straight from one to another."""

import asyncio
import time
import uuid
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

from sccagents.cluster import connection
from sccagents.errors import InputError, ProtocolError, quoted


class Guest(Protocol):
    def answer(self, request: str, parcels: Mapping[int, bytes]) -> tuple[bytes, dict[int, bytes]]:
        """From what the others sent at the last request: a reply, and parcels for the others by number."""


class _Host:
    """A Dask actor, so the scheduler frees it when the client has gone."""

    def __init__(self, make: Callable[[], Guest], number: int) -> None:
        self._guest, self._number, self._turn = make(), number, 0
        self._parcels: defaultdict[int, dict[int, bytes]] = defaultdict(dict)
        self._peers: list[tuple[str, str]] = []

    async def deliver(self, turn: int, sender: int, parcel: bytes) -> None:
        self._parcels[turn][sender] = parcel

    async def answer(self, turn: int, request: str, peers: list[tuple[str, str]]) -> tuple[bytes, int]:
        from distributed import get_worker
        from distributed.protocol import to_serialize

        if turn != self._turn:
            raise OSError("Dask made this actor again, without its states")
        self._turn, self._peers = turn + 1, peers or self._peers
        reply, parcels = await asyncio.to_thread(self._guest.answer, request, self._parcels.pop(turn - 1, {}))

        async def send(peer: int, parcel: bytes) -> None:
            # An actor's own handle waits for ever for a worker that has died, so this is the call beneath it.
            address, key = self._peers[peer]
            arguments = [turn, self._number, to_serialize(parcel)]
            sent = (
                await get_worker().rpc(address).actor_execute(actor=key, function="deliver", args=arguments)
            )
            if sent["status"] != "OK":
                raise OSError("a parcel was not taken")

        await asyncio.gather(*map(send, parcels, parcels.values()))
        return reply, sum(map(len, parcels.values()))


def _last_seen(dask_scheduler: Any) -> dict[str, float]:
    return {address: worker.last_seen for address, worker in dask_scheduler.workers.items()}


class Hosts:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._turn = client, address, 0
        self.crossed = 0
        """Bytes from worker to worker."""
        deadline = time.monotonic() + connection.WORKERLESS_SECONDS
        while not (seen := self._seen()):
            if time.monotonic() > deadline:
                raise connection.workerless(address)
            time.sleep(0.2)
        self._workers = sorted(seen)
        self.available = len(seen)

    def _seen(self) -> dict[str, float]:
        found: dict[str, float] = self._client.sync(
            self._client._run_on_scheduler, _last_seen, callback_timeout=connection.SILENT_SECONDS
        )
        return found

    def lodge(self, makers: Iterable[Callable[[], Guest]]) -> None:
        """Have each guest made on a worker of its own."""
        run = uuid.uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._futures = [
                self._client.submit(
                    _Host, make, number, actor=True, key=f"share-{run}-{number}", workers=[worker]
                )
                for number, (make, worker) in enumerate(zip(makers, self._workers, strict=False))
            ]
        del self._workers[len(self._futures) :]
        self._actors = self._results(self._futures)

    def ask(self, request: str) -> list[bytes]:
        """Every guest's reply. By then each has been handed what the others sent it."""
        peers = [(worker, future.key) for worker, future in zip(self._workers, self._futures, strict=True)]
        turn, self._turn = self._turn, self._turn + 1
        with self._losses():
            calls = [actor.answer(turn, request, [] if turn else peers) for actor in self._actors]
            replies, sizes = zip(*self._results(calls), strict=True)
        self.crossed += sum(sizes)
        return list(replies)

    def _results(self, futures: list[Any]) -> list[Any]:
        results, heard = [], dict.fromkeys(self._workers, (0.0, time.monotonic()))
        for future in futures:
            while True:
                try:
                    results.append(future.result(timeout=1))
                    break
                except TimeoutError:
                    if future.done():
                        results.append(future.result())
                        break
                seen, now = self._seen(), time.monotonic()
                for worker, (last, when) in heard.items():
                    if worker not in seen or (
                        seen[worker] == last and now - when > connection.SILENT_SECONDS
                    ):
                        raise self._lost(f"the worker {quoted(worker)}")
                    if seen[worker] != last:
                        heard[worker] = seen[worker], now
        return results

    @contextmanager
    def _losses(self) -> Iterator[None]:
        """A guest words its own failures, so any other is that of a worker, or of the scheduler."""
        try:
            yield
        except (OSError, RuntimeError, KeyError) as error:
            if isinstance(error, ProtocolError):
                raise
            self._seen()
            raise self._lost("a worker") from error

    def _lost(self, who: str) -> InputError:
        return connection.refusal(
            self._address,
            f"lost {who} during the run, and its agents' states with it",
            "Repeat the run. If it ran out of memory, add workers.",
        )


@contextmanager
def hosts_at(address: str) -> Iterator[Hosts]:
    with connection.connected(address) as client, client.as_current():
        yield Hosts(client, address)
