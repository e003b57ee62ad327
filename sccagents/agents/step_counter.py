"""A synchronizer waits on a counter of the steps under way, until it falls to zero."""

import asyncio

from sccagents.agents.copying import engine_part


@engine_part
class StepCounter:
    """Each step that is released counts up, and its agent counts down once it has taken that step.

    `asyncio.Barrier` costs three times as much, and hangs the other parties if one of them fails.
    """

    def __init__(self) -> None:
        self.under_way = 0
        self._reached_zero: asyncio.Future[None] | None = None

    def arrive(self) -> None:
        """An agent calls this after each step. The last one to arrive wakes the synchronizer."""
        self.under_way -= 1
        if not self.under_way and self._reached_zero and not self._reached_zero.done():
            self._reached_zero.set_result(None)

    async def wait(self) -> None:
        """Sleep until no step is under way."""
        if self.under_way:
            self._reached_zero = asyncio.get_running_loop().create_future()
            try:
                await self._reached_zero
            finally:
                self._reached_zero = None
