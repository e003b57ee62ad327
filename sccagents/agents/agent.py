"""One vertex: a task, its inbox queue, and the loop that joins them to a protocol."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Any, Literal

from sccagents.agents.isolation import may_change_in_place, own_copy
from sccagents.protocols.interface import AnyProtocol, Message, Node

Mail = list[tuple[str, Message]]
Signal = Literal["start", "stop"]


class Inbox(asyncio.Queue[Mail | Signal]):
    """A plain queue that remembers its loop. On Python 3.11, asking is a system call at every `get`."""

    def __init__(self) -> None:
        super().__init__()
        self._own_loop = asyncio.get_running_loop()

    def _get_loop(self) -> asyncio.AbstractEventLoop:
        return self._own_loop


class Agent:
    __slots__ = ("error", "halted", "inbox", "node", "outbox", "state")

    state: Message
    outbox: Message | Mapping[str, Message | None] | None

    def __init__(self, node: Node) -> None:
        self.node = node
        self.inbox = Inbox()
        self.halted = False
        self.error: BaseException | None = None

    async def live(self, protocol: AnyProtocol, stepped: Callable[[], None]) -> None:
        """Each item in the queue is one step's mail, released by the synchronizer."""
        node = self.node
        while (mail := await self.inbox.get()) != "stop":
            try:
                if mail == "start":
                    state = protocol.start(node)
                else:
                    before = self.state if type(self.state) in _FIT else own_copy(self.state)
                    state = protocol.step(node, before, mail)
                self.state = state if type(state) in _FIT else _checked(state, mail)
                self.outbox = protocol.send(node, state)
                self.halted = bool(protocol.halted(state))
                if self.outbox is not state:
                    _check_outbox(self.outbox, node)
            except (Exception, SystemExit, asyncio.CancelledError) as error:
                self.error = error
            stepped()


class Misuse(Exception):
    """A protocol's method gave back something that the interface does not allow."""

    def __init__(self, method: str, message: str) -> None:
        super().__init__(f"`{method}` {message}")
        self.method = method


_FIT: set[type] = set()
"""Kinds of state that are known to need neither a check nor a copy."""


def _checked(state: Any, mail: Mail | Signal) -> Message:
    method = "start" if mail == "start" else "step"
    if not isinstance(state, Message):
        got = "None" if state is None else f"a value of type {type(state).__name__}"
        raise Misuse(method, f"returned {got}. Return the node's state, an instance of your Message class")
    if "k" in type(state).model_fields:
        raise Misuse(
            method, "returned a state with a field named k, which the trace uses for the round. Rename it"
        )
    if not may_change_in_place(type(state)):
        _FIT.add(type(state))
    return state


def _check_outbox(outbox: object, node: Node) -> None:
    if isinstance(outbox, Mapping):
        if strangers := outbox.keys() - set(node.out_neighbours):
            raise Misuse(
                "send", f"addressed {min(map(repr, strangers))}, which is not in node.out_neighbours"
            )
        messages = list(outbox.values())
    else:
        messages = [outbox]
    for message in messages:
        if message is not None and not isinstance(message, Message):
            raise Misuse(
                "send",
                f"gave a value of type {type(message).__name__}. "
                "Return a Message, None, or a dict from out-neighbours to Messages",
            )
