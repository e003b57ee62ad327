"""Flooding on SimPy and Mesa, as their users would write it, and on bare asyncio. None computes z, w or k_i.

Each takes the starting states and a `merge`, and gives the final states and the number of rounds.
"""

import asyncio
import gc

import mesa
import simpy
from pydantic import BaseModel


def on_simpy(graph, start, merge):
    """A process and a Store for each node. A round takes one unit of time."""
    env, states = simpy.Environment(), dict(start)
    inboxes = {node: simpy.Store(env) for node in graph}
    last_change = 0

    def live(node):
        nonlocal last_change
        listeners, senders = [inboxes[other] for other in graph.successors(node)], graph.in_degree(node)
        while True:
            for inbox in listeners:
                inbox.put(states[node])
            yield env.timeout(1)
            heard = []
            for _ in range(senders):
                heard.append((yield inboxes[node].get()))
            if (new := merge(states[node], heard)) != states[node]:
                states[node], last_change = new, env.now

    for node in graph:
        env.process(live(node))
    rounds = 0
    while last_change == rounds:
        rounds += 1
        env.run(until=rounds + 0.5)
    return states, rounds


class Flooder(mesa.Agent):
    """Simultaneous activation: all step, then all advance. It reads its neighbours, with no messages."""

    def step(self):
        self.next = self.model.merge(self.state, [other.state for other in self.senders])

    def advance(self):
        self.model.changed |= self.next != self.state
        self.state = self.next


class Flood(mesa.Model):
    def __init__(self, graph, start, merge):
        super().__init__()
        self.merge, self.changed = merge, True
        self.by_node = {node: Flooder(self) for node in graph}
        for node, agent in self.by_node.items():
            agent.state, agent.senders = (
                start[node],
                [self.by_node[other] for other in graph.predecessors(node)],
            )

    def step(self):
        self.changed = False
        self.agents.do("step")
        self.agents.do("advance")


def on_mesa(graph, start, merge):
    model = Flood(graph, start, merge)
    while model.changed:
        model.step()
    return {node: agent.state for node, agent in model.by_node.items()}, model.steps


class Value(BaseModel, frozen=True):
    y: float


def on_bare_asyncio(graph):
    """The floor: max-consensus with a task, a queue and a pydantic message for each node, and nothing else.

    A round's mail is one item in the queue, which is the cheapest way. The cycle collector is off.
    """

    async def rounds():
        states = [Value(y=node + 1.0) for node in graph]
        senders, inboxes = (
            [list(graph.predecessors(node)) for node in graph],
            [asyncio.Queue() for _ in graph],
        )
        busy, idle = 0, asyncio.Event()

        async def live(node, inbox):
            nonlocal busy
            while (mail := await inbox.get()) is not None:
                states[node] = Value(y=max([states[node].y] + [message.y for message in mail]))
                if not (busy := busy - 1):
                    idle.set()

        tasks, count, before = list(map(asyncio.create_task, map(live, graph, inboxes))), 0, None
        while before != (before := [state.y for state in states]):
            busy, count = len(states), count + 1
            for inbox, heard in zip(inboxes, senders, strict=True):
                inbox.put_nowait([states[sender] for sender in heard])
            idle.clear()
            await idle.wait()
        for inbox in inboxes:
            inbox.put_nowait(None)
        await asyncio.gather(*tasks)
        return dict(enumerate(before)), count

    gc.disable()
    try:
        return asyncio.run(rounds())
    finally:
        gc.enable()
