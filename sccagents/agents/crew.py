"""The agents' tasks, and the counting barrier that waits for their steps."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from itertools import islice

from sccagents.agents.agent import Agent, Inbox
from sccagents.errors import InputError, ProtocolError, quoted
from sccagents.guards.blame import blame
from sccagents.guards.guarded import Guarded, Mail
from sccagents.protocols.interface import AnyProtocol, Node


class Crew:
    def __init__(self, protocol: AnyProtocol, nodes: Mapping[int, Node]) -> None:
        self.agents = dict(zip(nodes, map(Agent, nodes.values()), strict=True))
        self.largest_inbox = 0
        self._protocol, self.guarded = protocol, Guarded(protocol)
        self._released: set[int] = set()
        self._busy = 0

    @asynccontextmanager
    async def alive(self) -> AsyncIterator[None]:
        """Start a task for each node, and end them all whatever happens. States outlive the tasks."""
        loop, stepped, tasks = asyncio.get_running_loop(), self._stepped, []
        self._idle = asyncio.Event()
        try:
            for agent in self.agents.values():
                agent.inbox = Inbox(loop)
                tasks.append(loop.create_task(agent.live(self.guarded, stepped)))
            yield
        except (KeyboardInterrupt, GeneratorExit):
            # Ctrl-C can strike inside a queue and lose a task's wake-up, so none may be waited for.
            while tasks:
                tasks.pop().cancel()
            raise
        finally:
            for agent in islice(self.agents.values(), len(tasks)):
                agent.inbox.put_nowait("stop")
            for agent, task in zip(self.agents.values(), tasks, strict=False):
                await task
                del agent.inbox

    def start(self, node: int) -> None:
        """Have a node take its starting state."""
        self._busy += 1
        self._released.add(node)
        self.agents[node].inbox.put_nowait("start")

    def release(self, node: int, mail: Mail) -> None:
        """Let a node take one step. Nothing reaches it but through its inbox."""
        if len(mail) > self.largest_inbox:
            self.largest_inbox = len(mail)
        self._busy += 1
        self._released.add(node)
        self.agents[node].inbox.put_nowait(mail)

    def _stepped(self) -> None:
        self._busy -= 1
        if not self._busy:
            self._idle.set()

    async def wait_for(self, nodes: Sequence[int], k: int) -> None:
        """Until these have taken the steps that were released together, or with none, until all have.

        Raises if one of them failed.
        """
        if not nodes or nodes[0] in self._released:
            if self._busy:
                self._idle.clear()
                await self._idle.wait()
            self._released.clear()
        agents = self.agents
        for node in nodes:
            if error := agents[node].error:
                if isinstance(error, InputError | ProtocolError):  # it is worded already
                    raise error
                where = f"at node {quoted(agents[node].node.name)} in round {k}"
                raise blame(error, type(self._protocol), where)
