"""A graph carries the weights of its edges and the attributes of its nodes."""

import pickle

import networkx as nx
import pytest

from sccagents.errors import InputError
from sccagents.graphs.graph import Graph


def test_weights_and_data_come_from_networkx_and_go_back():
    source = nx.MultiGraph(drawn_by=lambda: "something that cannot be pickled")
    source.add_node(2, value=7, liar=True)
    source.add_edges_from([(2, 1, {"weight": 4}), (1, 2, {"weight": 2.5}), (2, 2, {"weight": 9})])
    source.add_edges_from([(2, 3), (3, 4), (3, 4, {"weight": 5})])
    graph = pickle.loads(pickle.dumps(Graph.from_networkx(source)))
    assert graph.weights == {(0, 1): 2.5, (1, 0): 2.5, (2, 3): 1, (3, 2): 1}
    assert graph.data == {"2": {"value": 7, "liar": True}}
    back = graph.to_networkx(attributes=True)
    assert (back.nodes["2"], back.pred["2"]["1"], back["2"]["3"]) == (graph.data["2"], {"weight": 2.5}, {})
    assert graph.to_networkx()["1"]["2"] == {}


def test_weights_and_data_come_with_edges():
    graph = Graph.from_edges([("b", "a"), ("a", "b")], weights={("b", "a"): 3}, data={"a": {"x": 1}, "b": {}})
    assert pickle.loads(pickle.dumps(graph)).weights == {(1, 0): 3}
    assert graph.data == {"a": {"x": 1}}


def test_a_weight_that_is_no_number_stops_only_those_who_ask():
    graph = pickle.loads(pickle.dumps(Graph.from_networkx(nx.DiGraph([("a", "b", {"weight": "heavy"})]))))
    assert list(graph.edges()) == [("a", "b")]
    with pytest.raises(InputError, match='"heavy" of the edge from "a" to "b" is not a number'):
        dict(graph.weights)
