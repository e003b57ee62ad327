"""This module cuts a plan into parts. Each holds one worker's nodes, their links, and their neighbours."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sccagents.errors import InputError
from sccagents.graphs.graph import Graph, Indices
from sccagents.graphs.weights import Weighed
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.inputs import Inputs
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.timeline import Timeline

T = TypeVar("T")


@dataclass
class Part:
    """What one shard needs to know of a run."""

    plan: Plan
    """The plan on the part's own graph, whose nodes keep the order that they have in the whole."""
    hosted: list[int]
    homes: list[int]
    """For each node of that graph, the number of the part that hosts it."""
    number: int
    count: int
    board_order: list[int]
    """The `gathering_order` of the whole, if the protocol has a board."""


class PackedRoster(Roster):
    """This roster's names stay bytes until the protocol makes a set or reads the board."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __getattr__(self, name: str) -> object:
        if name not in Roster.__slots__:
            raise AttributeError(name)
        super().__init__(pickle.loads(self._packed))
        return getattr(self, name)


def partition(plan: Plan, homes: Indices, count: int) -> Iterator[Part]:
    """Give that many parts. `homes` holds the number of each node's part."""
    whole = plan.graph
    scenario = Scenario.model_construct(seed=plan.scenario.seed)
    declared = plan.declared._replace(tolerance=None, invariant=False)  # they take all the states to judge
    board_order = gathering_order(homes) if plan.protocol.board_field else []
    for number in range(count):
        is_hosted = homes == number
        graph, members = _neighbourhood(whole, is_hosted)
        hosted = np.flatnonzero(is_hosted[members]).tolist()
        own_names = [graph.names[node] for node in hosted]
        data = {name: plan.data(name) for name in own_names}
        inputs = Inputs(
            values={name: plan.values[name] for name in own_names},
            data={name: attributes for name, attributes in data.items() if attributes},
            refusal=plan.inputs.refusal,
        )
        timeline = Timeline(DynamicGraph(graph))
        own_plan = Plan(scenario, plan.protocol, declared, timeline, inputs, plan.parameters)
        yield Part(own_plan, hosted, homes[members].tolist(), number, count, board_order)


def gathering_order(homes: Indices) -> list[int]:
    """Say where each node stands when the nodes of part 0 are followed by those of part 1, and so on."""
    return [*np.argsort(np.argsort(homes, kind="stable")).tolist()]


def gathered(shares: Iterable[Iterable[T]], order: list[int]) -> list[T]:
    """Join what each part says of its own nodes into one list for the whole, by a `gathering_order`."""
    end_to_end = list(chain.from_iterable(shares))
    return [end_to_end[position] for position in order]


def _neighbourhood(whole: Graph, is_hosted: NDArray[np.bool_]) -> tuple[Graph, NDArray[np.intp]]:
    """Give the graph of the links that touch the hosted nodes, and its nodes' positions in the whole."""
    kept = is_hosted[whole.tails] | is_hosted[whole.heads]
    tails = whole.tails[kept]
    heads = whole.heads[kept]
    is_member = is_hosted.copy()
    is_member[tails] = is_member[heads] = True
    members = np.flatnonzero(is_member)
    names = [whole.names[member] for member in members.tolist()]
    position = np.cumsum(is_member, dtype=np.int32) - 1
    weighed = _weights_into(whole, is_hosted)
    return Graph(names, position[tails], position[heads], names, weighed=weighed), members


def _weights_into(whole: Graph, is_hosted: NDArray[np.bool_]) -> partial[Iterator[Weighed]]:
    """Give a function, fit to be pickled, that fetches the weights of the links into the hosted nodes."""
    try:
        weights = whole.weights
    except InputError as error:  # one is no number, which matters only to a node that asks for one
        return partial(_refuse, str(error))
    names = whole.names
    kept = [(names[tail], names[head], weight) for (tail, head), weight in weights.items() if is_hosted[head]]
    return partial(iter, kept)


def _refuse(message: str) -> Iterator[Weighed]:
    raise InputError(message)
