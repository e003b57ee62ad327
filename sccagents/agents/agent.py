"""An agent is one vertex: a task, its inbox queue, and the loop that joins them to a protocol."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Any, Literal

from sccagents.guards.guarded import Guarded, Mail
from sccagents.protocols.interface import Message, Node, Outbox

_NO_PUTTERS: deque[asyncio.Future[None]] = deque(maxlen=0)
_NEVER_JOINED = asyncio.Event()


class Inbox(asyncio.Queue[Mail | Literal["start", "stop"]]):
    """An inbox is a plain queue in a quarter of the memory, since it is never full and never joined.

    It also remembers its event loop. On Python 3.11, asking for the loop is a system call at every `get`.
    """

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        super().__init__()
        self._loop = loop
        self._putters = _NO_PUTTERS
        self._finished = _NEVER_JOINED

    def _init(self, maxsize: int) -> None:
        self._queue: list[Any] = []

    def put_nowait(self, item: Any) -> None:
        self._queue.append(item)
        self._wakeup_next(self._getters)  # type: ignore[attr-defined]

    def _get(self) -> Any:
        return self._queue.pop(0)

    def _get_loop(self) -> asyncio.AbstractEventLoop:
        return self._loop


class Agent:
    """An agent holds the outcome of its node's latest step, until the engine collects it."""

    __slots__ = ("error", "halted", "inbox", "node", "outbox", "state")

    inbox: Inbox
    state: Message
    outbox: Outbox
    halted: bool
    error: BaseException | None

    def __init__(self, node: Node) -> None:
        self.node = node

    async def live(self, protocol: Guarded, stepped: Callable[[], None]) -> None:
        node = self.node
        while (mail := await self.inbox.get()) != "stop":  # wait
            try:
                state = protocol.start(node) if mail == "start" else protocol.step(node, self.state, mail)
                self.state = state  # step
                self.halted = protocol.halted(state)
                self.outbox = protocol.send(node, state)  # post
                self.error = None
            except (Exception, SystemExit, asyncio.CancelledError) as error:
                self.error = error
            stepped()
