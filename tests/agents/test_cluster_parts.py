"""How nodes are shared among workers, and how their messages travel. No Dask is used."""

import gc
import random

import networkx as nx
import numpy as np
import pytest
from pydantic import PrivateAttr

from sccagents import Message, NodeSet
from sccagents.cluster.columns import Bulk
from sccagents.cluster.placement import place
from sccagents.graphs.graph import Graph
from sccagents.protocols.nodeset import Roster
from sccagents.scenario.sources import resolve
from tests.agents.test_shards import LocalHosts

pytest.importorskip("cloudpickle", reason="it needs the cluster extra")


def shuffled(graph):
    numbers = random.Random(1).sample(range(len(graph)), len(graph))
    return Graph.from_networkx(nx.relabel_nodes(graph, dict(zip(graph, numbers, strict=True))))


def crossing(graph, homes):
    return np.count_nonzero(homes[graph.tails] != homes[graph.heads])


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("size", [8, 9, 100])
def test_the_shares_are_nearly_equal(size, count):
    homes = place(Graph.from_networkx(nx.gnm_random_graph(size, size, seed=1, directed=True)), count)
    shares = np.bincount(homes)
    assert len(shares) == count and shares.max() - shares.min() <= 1
    assert homes[0] == 0


def test_nodes_are_placed_by_their_edges_whatever_their_names():
    barbell = shuffled(nx.barbell_graph(20, 0))
    assert crossing(barbell, place(barbell, 2)) == 2
    grid = shuffled(nx.grid_2d_graph(40, 40))
    assert crossing(grid, place(grid, 4)) < 0.15 * len(grid.tails)  # by name, three in four would cross
    path = Graph.from_networkx(nx.path_graph(90))
    assert crossing(path, place(path, 3)) == 4


def test_a_shard_posts_only_for_the_senders_that_it_hears():
    from sccagents.cluster.coordinator import coordinating

    hosts = LocalHosts(2)
    usual_threshold = gc.get_threshold()
    with coordinating(resolve(nx.path_graph(100, nx.DiGraph), "max-consensus"), False, hosts):
        assert [len(shard._barrier.all_senders()) for shard in hosts.guests] == [0, 1]
        assert gc.get_threshold() != usual_threshold
    assert gc.get_threshold() == usual_threshold


class Plain(Message):
    nodes: NodeSet | None
    number: float = 0


class Empty(Message):
    pass


class Private(Message):
    _note: int = PrivateAttr(default=1)


class Shy(Message):
    secret: int

    def __getstate__(self):
        return super().__getstate__() | {"__dict__": {"secret": 0}}


def test_messages_in_columns_arrive_as_they_would_one_by_one():
    from sccagents.cluster.wire import Wire

    roster = Roster("abc")
    wire = Wire(roster, [])
    both, private, noted = Plain(nodes=roster.set_of("ab")), Private(), Plain(nodes=None)
    private._note = 2
    vars(noted)["_attached"] = 3
    regular = [both, Plain(nodes=roster.set_of("c"), number=-0.0), both.model_copy(update={"number": 1})]
    lists = [
        [],
        regular,
        [None, *regular, Empty(), {"a": both, "b": None}, Plain(nodes=None), private, Shy(secret=4), None],
        [both, noted],
        [both, Plain.model_construct(number=2)],
    ]

    def described(value):
        return (
            (type(value), repr(vars(value)), value.model_fields_set) if isinstance(value, Message) else value
        )

    for values in lists:
        one_by_one, in_columns = (wire.load(wire.dump(each, "a message")) for each in (values, Bulk(values)))
        assert in_columns == one_by_one
        assert list(map(described, in_columns)) == list(map(described, one_by_one))
    many = [Plain(nodes=roster.set_of("ab"), number=1) for _ in range(100)]
    assert len(wire.dump(Bulk(many), "")) < len(wire.dump(many, "")) / 2
