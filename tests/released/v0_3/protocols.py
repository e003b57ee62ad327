"""Protocols and judges as users of version 0.3.0 wrote them. Most of them are wrong."""

import math

import networkx as nx

from sccagents import Message, Node, Protocol
from tests.released.v0_2.searches import Best


class OwnMaximum(Protocol):
    """This is a right max-consensus. It has no judges of its own."""

    def start(self, node):
        return Best(y=node.value)

    def step(self, node, state, inbox):
        return Best(y=max([state.y] + [message.y for _, message in inbox]))


class OwnFirstHeard(OwnMaximum):
    """It reads only the first message of its inbox."""

    def step(self, node, state, inbox):
        return super().step(node, state, inbox[:1])


class OwnFromZero(OwnMaximum):
    """It is wrong only for negative values."""

    def step(self, node, state, inbox):
        return Best(y=max(0, super().step(node, state, inbox).y))


class OwnStrictJudge(OwnMaximum):
    """It judges by `assert`."""

    def invariant(self, graph, states):
        for name, state in states.items():
            assert state.y >= graph.nodes[name]["value"], f"node {name} is below its own value"

    def verify(self, graph, states):
        for tail, head in graph.edges:
            assert states[head].y >= states[tail].y, f"node {head} is behind node {tail}"


class Distance(Message):
    distance: float


class OwnCapped(Protocol):
    """It finds shortest paths, but takes a weight of 9 for 8."""

    parameters = {"source": Node}

    def start(self, node):
        return Distance(distance=0 if node.name == node.parameters["source"] else math.inf)

    def step(self, node, state, inbox):
        offers = [self.offer(message.distance, node.weight(sender)) for sender, message in inbox]
        return Distance(distance=min([state.distance, *offers]))

    def offer(self, distance, weight):
        return distance + min(weight, 8)

    def expected(self, graph):
        right = nx.single_source_dijkstra_path_length(graph, graph.graph["source"])
        return {name: {"distance": right.get(name, math.inf)} for name in graph}


class OwnLastLink(OwnCapped):
    """It counts only the heaviest link of a path."""

    def offer(self, distance, weight):
        return max(distance, weight)


class Election(Message):
    best: float
    leader: float | None = None
    rounds: int = 0


class OwnHastyElection(Protocol):
    """It names a leader after five rounds, however large the ring is."""

    def start(self, node):
        return Election(best=node.value)

    def step(self, node, state, inbox):
        best = max([state.best] + [message.best for _, message in inbox])
        return Election(best=best, leader=best if state.rounds == 4 else None, rounds=state.rounds + 1)

    def halted(self, state):
        return state.leader is not None


class Choice(Message):
    decision: float | None = None
    member: bool = False


class OwnStubborn(Protocol):
    """Each node decides on its own value, and joins the set."""

    def start(self, node):
        return Choice()

    def step(self, node, state, inbox):
        return Choice(decision=node.value, member=True)

    def halted(self, state):
        return state.member


def wrong_on_larger_graphs(graphs):
    """Make a protocol for a family that passes on the small graphs, so that a random one is found."""

    class OwnSmall(OwnMaximum):
        family = graphs

        def verify(self, graph, states):
            return len(graph) < 6

    return OwnSmall
