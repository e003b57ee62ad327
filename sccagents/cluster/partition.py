"""This module cuts a plan into parts. Each holds a range of nodes, their links, and their neighbours."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import InputError
from sccagents.graphs.graph import Graph
from sccagents.graphs.weights import Weighed
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.inputs import Inputs
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.timeline import Timeline


@dataclass
class Part:
    """What one shard needs to know of a run."""

    plan: Plan
    """The plan on the part's own graph, whose nodes keep the order that they have in the whole."""
    hosted: range
    homes: list[int]
    """For each node of that graph, the number of the part that hosts it."""
    number: int
    count: int


class PackedRoster(Roster):
    """This roster's names stay bytes until the protocol makes a set or reads the board."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __getattr__(self, name: str) -> object:
        if name not in Roster.__slots__:
            raise AttributeError(name)
        super().__init__(pickle.loads(self._packed))
        return getattr(self, name)


def partition(plan: Plan, count: int) -> Iterator[Part]:
    """Cut the nodes, in their order, into that many ranges of nearly equal size."""
    whole = plan.graph
    bounds = [len(whole) * number // count for number in range(count + 1)]
    scenario = Scenario.model_construct(seed=plan.scenario.seed)
    declared = plan.declared._replace(tolerance=None, invariant=False)  # they take all the states to judge
    for number, (first, end) in enumerate(pairwise(bounds)):
        graph, members = _neighbourhood(whole, range(first, end))
        own_names = whole.names[first:end]
        data = {name: plan.data(name) for name in own_names}
        inputs = Inputs(
            values={name: plan.values[name] for name in own_names},
            data={name: attributes for name, attributes in data.items() if attributes},
            refusal=plan.inputs.refusal,
        )
        timeline = Timeline(DynamicGraph(graph))
        own_plan = Plan(scenario, plan.protocol, declared, timeline, inputs, plan.parameters)
        start = int(np.searchsorted(members, first))
        homes = (np.searchsorted(bounds, members, side="right") - 1).tolist()
        yield Part(own_plan, range(start, start + len(own_names)), homes, number, count)


def _neighbourhood(whole: Graph, hosted: range) -> tuple[Graph, NDArray[np.int64]]:
    """Give the graph of the links that touch the hosted nodes, and its nodes' positions in the whole."""
    tail_is_hosted = (hosted.start <= whole.tails) & (whole.tails < hosted.stop)
    head_is_hosted = (hosted.start <= whole.heads) & (whole.heads < hosted.stop)
    kept = tail_is_hosted | head_is_hosted
    tails = whole.tails[kept]
    heads = whole.heads[kept]
    members = np.unique(np.concatenate([np.arange(hosted.start, hosted.stop), tails, heads]))
    names = [whole.names[member] for member in members.tolist()]
    own_tails = np.searchsorted(members, tails).astype(np.int32)
    own_heads = np.searchsorted(members, heads).astype(np.int32)
    return Graph(names, own_tails, own_heads, names, weighed=_weights_into(whole, hosted)), members


def _weights_into(whole: Graph, hosted: range) -> partial[Iterator[Weighed]]:
    """Give a function, fit to be pickled, that fetches the weights of the links into the hosted nodes."""
    try:
        weights = whole.weights
    except InputError as error:  # one is no number, which matters only to a node that asks for one
        return partial(_refuse, str(error))
    names = whole.names
    kept = [(names[tail], names[head], weight) for (tail, head), weight in weights.items() if head in hosted]
    return partial(iter, kept)


def _refuse(message: str) -> Iterator[Weighed]:
    raise InputError(message)
