"""A random graph that networkx writes reads back the same, with names as awkward as the format can hold."""

import csv
import io
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.graphs.support import parts, read

TRAPS = [
    "010",
    "8",
    "1e3",
    "1:2",
    "no",
    "null",
    "C#",
    "[red]",
    "a b",
    "a,b",
    "O'Hare",
    "&amp;",
    "x->y",
    "node",
]


def names(without="", first_not=""):
    letters = st.characters(exclude_categories=["C", "Z"]) | st.sampled_from(" \"'#%&<>[]{},;:|\\-*")
    texts = st.sampled_from(TRAPS) | st.text(letters, min_size=1, max_size=6)
    cleaned = texts.map(lambda text: "".join(letter for letter in text if letter not in without).strip())
    return cleaned.filter(lambda name: name and name[0] not in first_not)


@st.composite
def graphs(draw, nodes, kinds):
    graph = draw(st.sampled_from(kinds))()
    chosen = draw(st.lists(nodes, min_size=2, max_size=7, unique=True))
    graph.add_nodes_from(chosen)
    ends = st.sampled_from(chosen)
    graph.add_edges_from([chosen[:2], *draw(st.lists(st.tuples(ends, ends), max_size=12))])
    if draw(st.booleans()):
        nx.set_edge_attributes(graph, 2.5, "weight")
    return graph


def written(write, **options):
    def writer(graph):
        stream = io.BytesIO()
        write(graph, stream, **options)
        return stream.getvalue()

    return writer


def as_json(convert, **options):
    return lambda graph: json.dumps(convert(graph, **options))


def as_csv(graph):
    stream = io.StringIO()
    rows = csv.writer(stream, quoting=csv.QUOTE_ALL)
    rows.writerows([("Source", "Target"), *graph.edges(), *((node, "") for node in graph)])
    return stream.getvalue()


def as_dot(graph):
    return nx.nx_pydot.to_pydot(nx.relabel_nodes(graph, lambda name: f'"{name}"')).to_string()


def expected(graph, lone_nodes=True):
    nodes = graph if lone_nodes else [node for node in graph if graph.degree(node)]
    return set(map(str, nodes)), {(str(u), str(v)) for u, v in graph.to_directed().edges() if u != v}


ANY_KIND = [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph]
# networkx does not quote names in its lists, so they cannot hold a separator or open a quote or a comment.
BARE = names(without=" ,;|<>→↔←⟶", first_not="#%\"'{[(*").filter(lambda name: not name.endswith(":"))
WRITERS = {
    "GML": (written(nx.write_gml), names(), ANY_KIND),
    "GraphML": (written(nx.write_graphml), names(), ANY_KIND),
    "GEXF 1.1": (written(nx.write_gexf, version="1.1draft"), names(), ANY_KIND),
    "GEXF 1.2": (written(nx.write_gexf), names(), ANY_KIND),
    "Pajek": (written(nx.write_pajek), names(without='"'), ANY_KIND),
    "DOT": (as_dot, names(without='"\\'), ANY_KIND),
    "links": (as_json(nx.node_link_data, edges="links"), names(), ANY_KIND),
    "edges": (as_json(nx.node_link_data, edges="edges"), st.integers(-3, 9), ANY_KIND),
    "adjacency": (as_json(nx.adjacency_data), names(), ANY_KIND),
    "Cytoscape": (as_json(nx.cytoscape_data), names(), ANY_KIND),
    "dict of lists": (as_json(nx.to_dict_of_lists), names(), ANY_KIND),
    "dict of dicts": (as_json(nx.to_dict_of_dicts), names(), ANY_KIND),
    "adjlist": (written(nx.write_adjlist), BARE, [nx.DiGraph]),
    "multiline adjlist": (written(nx.write_multiline_adjlist), BARE, [nx.DiGraph]),
    "CSV": (as_csv, names(), [nx.DiGraph]),
}


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=40)
@given(data=st.data())
def test_a_graph_reads_back_the_same(kind, data):
    write, nodes, kinds = WRITERS[kind]
    graph = data.draw(graphs(nodes, kinds))
    assert parts(read(write(graph))) == expected(graph)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@settings(max_examples=40)
@given(graph=graphs(BARE, [nx.DiGraph, nx.MultiDiGraph]), attributes=st.booleans())
def test_an_edge_list_reads_back_the_same(delimiter, graph, attributes):
    content = written(nx.write_edgelist, delimiter=delimiter, data=attributes)(graph)
    # Text above numbers would be a header.
    assert parts(read(content, header=False)) == expected(graph, lone_nodes=False)


@settings(max_examples=40)
@given(graph=graphs(st.integers(0, 9), [nx.DiGraph, nx.Graph]), dense=st.booleans())
def test_a_matrix_reads_back_the_same(graph, dense):
    graph.add_nodes_from([10, 11, 12])
    matrix = nx.to_numpy_array(graph) if dense else nx.to_scipy_sparse_array(graph)
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, matrix)
    assert parts(read(stream.getvalue())) == expected(nx.convert_node_labels_to_integers(graph, 1))
    stream = io.BytesIO()
    np.savetxt(stream, nx.to_numpy_array(graph))
    assert parts(read(stream.getvalue())) == expected(nx.convert_node_labels_to_integers(graph))
