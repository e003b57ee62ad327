"""Runs that the tests of the exports, the replay and the notebook share."""

from functools import cache
from pathlib import Path

import networkx as nx

import sccagents
from sccagents.scenario.bundled import bundled

BUNDLED = sorted(bundled())
PROTOCOLS = Path(__file__).parents[2] / "scenarios" / "protocols"
AWKWARD = ["</script><img src=x>", "=1+1", "[/]", "\\input{x}_%", "a|b", "e\x1b[31m", "<!--$x$", "Zoë α 東京"]


def shown(name):
    return name.replace("\x1b", "\\x1b")


def record_of(source, **keywords):
    return sccagents.run(source, trace=True, **keywords)._record


@cache
def bundled_record(name):
    return record_of(name)


def awkward_graph():
    graph = nx.DiGraph(name=AWKWARD[0])
    nx.add_cycle(graph, AWKWARD[:3])
    nx.add_path(graph, AWKWARD[2:])
    return graph


@cache
def awkward_record():
    edges = [list(edge) for edge in awkward_graph().edges]
    return record_of(sccagents.Scenario(name=AWKWARD[0], description=AWKWARD[3], graph={"edges": edges}))


def random_graph(nodes, edges, seed=1):
    return nx.gnm_random_graph(nodes, edges, seed=seed, directed=True)
