"""The inbox, the counter on which the barrier waits, and the marks by which a checkpoint copies."""

import asyncio
import importlib
import inspect
import pkgutil
from enum import Enum

import sccagents.agents
from sccagents.agents.agent import Inbox
from sccagents.agents.copying import is_engine_part
from sccagents.agents.step_counter import StepCounter

NEVER_KEPT = """
    Inbox StepBatch Parts Returned MessageInFlight Witness _Post _PacketsRead _Inboxes
    Reach Checkpoint _Frozen _Freezer _LoopWithoutSockets _OwnLoop LoopThread
"""
"""No engine holds an object of these classes between two rounds, or else it makes its own."""


def test_each_class_that_an_engine_keeps_is_marked():
    """A checkpoint would share an unmarked object, so that two forks of a run would disturb each other."""
    unmarked = set()
    for found in pkgutil.walk_packages(sccagents.agents.__path__, "sccagents.agents."):
        for name, kind in inspect.getmembers(importlib.import_module(found.name), inspect.isclass):
            if kind.__module__ == found.name and not (is_engine_part(kind) or issubclass(kind, Enum)):
                unmarked.add(name)
    assert unmarked <= set(NEVER_KEPT.split())


def test_the_wait_ends_only_when_the_last_agent_arrives():
    async def play():
        counter = StepCounter()
        counter.under_way = 2
        waiting = asyncio.create_task(counter.wait())
        is_done = []
        for _ in range(2):
            await asyncio.sleep(0)
            counter.arrive()
            await asyncio.sleep(0)
            is_done.append(waiting.done())
        return is_done

    assert asyncio.run(play()) == [False, True]


def test_an_inbox_keeps_order_and_wakes_its_reader():
    async def play():
        inbox = Inbox(asyncio.get_running_loop())
        reading = asyncio.create_task(inbox.get())
        await asyncio.sleep(0)
        assert not reading.done()
        inbox.put_nowait("start")
        inbox.put_nowait("stop")
        return [await reading, await inbox.get()]

    assert asyncio.run(play()) == ["start", "stop"]
