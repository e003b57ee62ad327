"""Each format gives the weights of edges and the attributes of nodes from its own place for them."""

import json
import pickle

import networkx as nx
import pytest

import sccagents
from sccagents.errors import InputError
from tests.graphs.support import read, weights

MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    "text",
    [
        "1 2 2.5\n2 3 4\n",
        "1;2;2,5\n2;3;4\n",
        "1 2 {'weight': np.float64(2.5), 'k': 1}\n2 3 {'k': {'x': 1}, 'weight': 4}\n",
        "year,Weight,to,from\n2020,2.5,2,1\n2021,4,3,2\n",
        "from,to,Distance (km)\n1,2,2.5\n2,3,4\n1,2,9\n",
        "1 -> 2 2.5\n2 -> 3 [weight=4]\n",
        "% asym posweighted\n1 2 2.5 100\n2 3 4 101\n",
        "3\n2\n1 2 2.5\n2 3 4\n",
        ",1,2,3\n1,0,2.5,0\n2,0,0,4\n3,0,0,0\n",
        "p sp 3 2\na 1 2 2.5\na 2 3 4\n",
        "p min 3 2\na 1 2 0 9 2.5\na 2 3 0 9 4\n",
        MARKET + "coordinate real general\n3 3 2\n1 2 2.5D0\n2 3 4\n",
        "*Vertices 3\n*Arcs\n1 2 2.5 c Blue\n2 3 4\n",
        "*Vertices 3\n*Matrix\n0 2.5 0\n0 0 4\n0 0 0\n",
        "graph [ directed 1 edge [ source 1 target 2 value 2.5 ] edge [ source 2 target 3 weight 4 ] ]",
        'digraph { 1 -> 2 [weight="2.5"]; { edge [weight=4]; 2 -> 3 } }',
        '<graphml><key id="w" for="edge" attr.name="weight"><default>4</default></key><graph>'
        '<edge source="1" target="2"><data key="w">2.5</data></edge>'
        '<edge source="2" target="3"/></graph></graphml>',
        '{"links": [{"source": 1, "target": 2, "value": 2.5}, [2, 3, 4]]}',
        '{"edges": [{"source": 1, "target": 2, "attributes": {"weight": 2.5}}, [2, 3, {"weight": 4}]]}',
        '{"1": {"2": 2.5}, "2": [[3, 4]]}',
    ],
)
def test_weights(text):
    reading = read(text)
    assert weights(reading) == {("1", "2"): 2.5, ("2", "3"): 4}
    assert pickle.loads(pickle.dumps(read(text).graph)).weights == reading.graph.weights


def test_an_undirected_edge_weighs_the_same_both_ways():
    assert weights(read("graph { a -- b [weight=3]; b -- c }")) == {("a", "b"): 3, ("b", "a"): 3}


@pytest.mark.parametrize("text", ["a b friend\nb c foe\n", "from,to,year\na,b,2020\n"])
def test_other_columns_are_no_weights(text):
    assert weights(read(text)) == {}


def test_a_weight_that_is_no_number_matters_only_when_asked_for(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text("from,to,weight\na,b,heavy\nb,c,2\nb,c,3\nc,a,\n")
    with pytest.warns(UserWarning, match='such as "heavy"'):
        graph = sccagents.read_graph(path)
    assert list(graph.edges(data="weight")) == [
        ("a", "b", None),
        ("b", "c", 2),
        ("c", "a", None),
    ]
    with pytest.raises(InputError, match='the weight "heavy" of the edge from "a" to "b"'):
        weights(read(path.read_text()))


def test_read_graph_gives_weights_that_are_not_positive_only_on_request(tmp_path):
    path = tmp_path / "g.txt"
    path.write_text("a b -1\nb c 2\n")
    with pytest.warns(UserWarning, match="the weights were left out"):
        assert not nx.get_edge_attributes(sccagents.read_graph(path), "weight")
    assert sccagents.read_graph(path, weights=True).edges["a", "b"] == {"weight": -1}


@pytest.mark.parametrize(
    "write",
    [
        nx.write_graphml,
        nx.write_gexf,
        nx.write_gml,
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
        lambda graph, path: path.write_text(nx.nx_pydot.to_pydot(graph).to_string()),
    ],
)
def test_read_graph_gives_what_networkx_wrote(write, tmp_path):
    graph = nx.DiGraph([("a", "b", {"weight": 1.5})])
    graph.add_nodes_from([("a", {"value": 2.5, "liar": True, "town": "Ely"}), ("b", {"value": -3.0})])
    path = tmp_path / "graph"
    write(graph, path)
    again = sccagents.read_graph(path)
    assert (dict(again.nodes.data()), again.adj) == (dict(graph.nodes.data()), graph.adj)


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 2\n1 1 0.0 0.0 ellipse value 5\n2 2 value 7\n*Arcs\n1 2\n",
        "*Vertices 2\n*Arcs\n1 2\n*Vector value\n*Vertices 2\n5\n7\n",
        "p edge 2 1\nn 1 5\nn 2 7\ne 1 2\n",
        "digraph { node [value=5]; 1 -> 2; 2 [value=7] }",
        '{"nodes": [{"key": 1, "attributes": {"value": 5}}, {"key": 2, "attributes": {"value": 7}}],'
        ' "edges": []}',
        '{"elements": [{"data": {"id": 1, "value": 5}}, {"data": {"id": 2, "value": 7}}]}',
    ],
)
def test_values(text):
    assert read(text).graph.data == {"1": {"value": 5}, "2": {"value": 7}}


def test_the_lengths_of_a_real_road_network(shared):
    path = shared / "graphs" / "rome99.gr"
    expected = {}
    for _, tail, head, length in (line.split() for line in path.read_text().splitlines() if line[:2] == "a "):
        expected[tail, head] = min(float(length), expected.get((tail, head), float("inf")))
    assert nx.get_edge_attributes(sccagents.read_graph(path), "weight") == expected
