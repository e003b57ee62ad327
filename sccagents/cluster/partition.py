"""Cuts a plan into parts. Each holds a range of nodes, their links, and the names at the far ends."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from sccagents.errors import InputError
from sccagents.graphs.evolution import Evolution
from sccagents.graphs.graph import Graph
from sccagents.graphs.weights import Weighed
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.inputs import Inputs
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan


@dataclass
class Part:
    plan: Plan
    """On the part's own graph, whose nodes keep the order that they have in the whole."""
    hosted: range
    homes: list[int]
    """For each of its nodes, the number of the part that hosts it."""
    number: int
    count: int


class PackedRoster(Roster):
    """All the names of the run, which stay bytes unless the protocol makes a set or reads the board."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __getattr__(self, name: str) -> object:
        if name not in Roster.__slots__:
            raise AttributeError(name)
        super().__init__(pickle.loads(self._packed))
        return getattr(self, name)


def parts(plan: Plan, count: int) -> Iterator[Part]:
    whole = plan.graph
    bounds = [len(whole) * number // count for number in range(count + 1)]
    scenario = Scenario.model_construct(seed=plan.scenario.seed)
    declared = plan.declared._replace(tolerance=None, invariant=False)  # they take all the states to judge
    for number, (first, end) in enumerate(pairwise(bounds)):
        kept = ((first <= whole.tails) & (whole.tails < end)) | ((first <= whole.heads) & (whole.heads < end))
        ends = whole.tails[kept], whole.heads[kept]
        members = np.unique(np.concatenate([np.arange(first, end), *ends]))
        names = [whole.names[member] for member in members.tolist()]
        tails, heads = (np.searchsorted(members, each).astype(np.int32) for each in ends)
        graph = Graph(names, tails, heads, names, weighed=_weights_into(whole, range(first, end)))
        own = whole.names[first:end]
        inputs = Inputs(
            {name: plan.values[name] for name in own},
            {name: data for name in own if (data := plan.data(name))},
        )
        start = int(np.searchsorted(members, first))
        yield Part(
            replace(
                plan,
                scenario=scenario,
                declared=declared,
                evolution=Evolution(graph),
                inputs=inputs,
                reading=None,
            ),
            range(start, start + len(own)),
            (np.searchsorted(bounds, members, side="right") - 1).tolist(),
            number,
            count,
        )


def _weights_into(whole: Graph, hosted: range) -> partial[Iterator[Weighed]]:
    try:
        weights, names = whole.weights.items(), whole.names
    except InputError as error:  # one is no number, which matters only to a node that asks for one
        return partial(_refuse, str(error))
    return partial(
        iter, [(names[tail], names[head], each) for (tail, head), each in weights if head in hosted]
    )


def _refuse(message: str) -> Iterator[Weighed]:
    raise InputError(message)
