"""Flooding on SimPy and Mesa, as their users would write it. Neither computes z, w or k_i.

Each takes the starting states and a `merge`, and gives the final states and the number of rounds.
"""

import mesa
import simpy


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
