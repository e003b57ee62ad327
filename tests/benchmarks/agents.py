"""The agents engine against SimPy and Mesa."""

from functools import partial

import networkx as nx

import sccagents
from tests.benchmarks.peers import on_mesa, on_simpy
from tests.benchmarks.turns import heading, race, row, shown

PEERS = {"SimPy": on_simpy, "Mesa": on_mesa}


def small_world(size):
    return nx.connected_watts_strogatz_graph(size, 4, 0.2, seed=1).to_directed()


def ours(graph, protocol):
    return partial(sccagents.run, graph, protocol=protocol, engine="agents", verify=False)


def x_sets(graph):
    def flood(peer):
        return peer(graph, {node: {node} for node in graph}, lambda own, heard: own.union(*heard))

    # The graph is strongly connected, so each final x is the node's SCC.
    peers = {
        name: (partial(flood, peer), lambda got: (set(map(frozenset, got[0].values())), got[1]))
        for name, peer in PEERS.items()
    }
    return {"agents": (ours(graph, "paper"), lambda got: (set(map(frozenset, got.sccs)), got.rounds))} | peers


def maxima(graph):
    def flood(peer):
        return peer(graph, {node: node + 1.0 for node in graph}, lambda own, heard: max([own, *heard]))

    peers = {name: (partial(flood, peer), lambda got: got) for name, peer in PEERS.items()}
    return {"agents": (ours(graph, "max-consensus"), lambda got: (got.final["y"], got.rounds))} | peers


def main(sizes=(100, 2000)):
    heading("Protocol", "Nodes", "Agents", "SimPy", "Mesa", "SimPy / agents", "Mesa / agents")
    for name, contenders in (("paper", x_sets), ("max-consensus", maxima)):
        for size in sizes:
            took = race(contenders(small_world(size)), turns=5 if size > 500 else 41)
            row(
                f"`{name}`",
                f"{size:,}",
                *map(shown, took.values()),
                *(f"{took[peer] / took['agents']:.2f}" for peer in PEERS),
            )
