"""An agent is one vertex: a task, its inbox queue, and the loop that joins them to a protocol."""

import asyncio
from collections.abc import Callable
from typing import Literal

from sccagents.agents.copying import engine_part
from sccagents.guards.guarded import Guarded, Mail
from sccagents.protocols.interface import Message, Node, Outbox

_Item = Mail | Literal["start", "stop"]


class Inbox:
    """An inbox is a queue that has one reader, and is never full.

    It has the two methods of `asyncio.Queue` that an agent needs. A real `asyncio.Queue` keeps lists of the
    tasks that wait for it, which makes a run 16 to 27% slower, and costs 3 kB for each node.
    """

    __slots__ = ("_arrival", "_loop", "_queue")

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._queue: list[_Item] = []
        self._arrival: asyncio.Future[_Item] | None = None
        """The future on which the reader waits, or last waited."""

    def put_nowait(self, item: _Item) -> None:
        """Hand an item to the reader if it waits, and otherwise keep the item for it."""
        if self._arrival is None or self._arrival.done():
            self._queue.append(item)
        else:
            self._arrival.set_result(item)

    async def get(self) -> _Item:
        """Take the oldest item. If there is none, wait for one."""
        if self._queue:
            return self._queue.pop(0)
        self._arrival = asyncio.Future(loop=self._loop)
        return await self._arrival


@engine_part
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

    async def live(self, protocol: Guarded, arrive: Callable[[], None]) -> None:
        node = self.node
        while (mail := await self.inbox.get()) != "stop":  # wait
            try:
                state = protocol.start(node) if mail == "start" else protocol.step(node, self.state, mail)
                self.state = state  # step
                self.halted = protocol.halted(state)
                self.outbox = protocol.send(node, state)  # post
                self.error = None
            except KeyboardInterrupt:
                raise
            except BaseException as error:  # whatever a step raises, the barrier must not wait for ever
                self.error = error
            arrive()
