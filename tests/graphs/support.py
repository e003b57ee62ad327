"""This module has one graph in every format, and helpers that read text and compare the result."""

import warnings
from contextlib import contextmanager

import pytest

from sccagents.errors import InputError
from sccagents.graphs.read import ReadOptions, read_bytes

# Each sample holds mill <-> café -> pond, and hermit with no edge.
NODES = {"mill", "café", "pond", "hermit"}
EDGES = {("mill", "café"), ("café", "mill"), ("café", "pond")}
NAMED = {
    "spaces.txt": "# roads\nmill café\ncafé mill\ncafé pond\nhermit\n",
    "commas.csv": "Source,Target,Weight\nmill,café,1\ncafé,mill,2.5\ncafé,pond,3\nhermit,,\n",
    "tabs.tsv": "from\tto\nmill\tcafé\ncafé\tmill\ncafé\tpond\nhermit\n",
    "arrows.txt": "mill -> café\ncafé -> mill -> café\ncafé->pond\nhermit\n",
    "matrix.csv": ",mill,café,pond,hermit\nmill,0,1,0,0\ncafé,1,0,2,0\npond,0,0,0,0\nhermit,0,0,0,0\n",
    "lists.txt": "mill: café\ncafé: mill pond\npond:\nhermit:\n",
    "graph.gml": """Creator "a test"
graph [
  directed 1
  node [ id 1 label "mill" ]
  node [ id 2 label "café" graphics [ x 1.5 ] ]
  node [ id 3 label "pond" ]
  node [ id 4 label "hermit" ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 1 ]
  edge [ source 2 target 3 ]
]
""",
    "graph.graphml": """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="label" attr.type="string"/>
<graph edgedefault="directed">
<node id="n0"><data key="d0">mill</data></node>
<node id="n1"><data key="d0">café</data></node>
<node id="n2"><data key="d0">pond</data></node>
<node id="n3"><data key="d0">hermit</data></node>
<edge source="n0" target="n1" directed="false"/>
<edge source="n1" target="n2"/>
</graph>
</graphml>
""",
    "graph.gexf": """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3">
<graph defaultedgetype="directed">
<nodes count="4">
<node id="0" label="mill"/><node id="1" label="café"/>
<node id="2" label="pond"/><node id="3" label="hermit"/>
</nodes>
<edges count="2">
<edge source="0" target="1" type="mutual"/>
<edge source="1" target="2"/>
</edges>
</graph>
</gexf>
""",
    "graph.net": '*Vertices 4\n1 "mill"\n2 "café"\n3 pond\n4 "hermit"\n*Edges\n1 2 1\n*Arcslist\n2 3\n',
    "graph.dot": 'digraph G {\n  mill -> café [w=1];\n subgraph s { "café" -> {mill pond:n} }\n  hermit\n}\n',
    "links.json": """{"directed": true,
"nodes": [{"id": "mill"}, {"id": "café"}, {"id": "pond"}, {"id": "hermit"}],
"links": [{"source": "mill", "target": "café"}, {"source": "café", "target": "mill"},
{"source": "café", "target": "pond"}]}
""",
    "lists.json": '{"mill": ["café"],\n"café": ["mill", "pond"],\n"hermit": []}\n',
    "pairs.json": '[["mill", "café"],\n["café", "mill"],\n["café", "pond"],\n["hermit"]]\n',
}
# The same graph, in the formats that can only number its nodes.
NUMBERED = {
    "counts.txt": "4\n3\n0 1\n1 0\n1 2\n",
    "matrix.txt": "0 1 0 0\n1 0 1 0\n0 0 0 0\n0 0 0 0\n",
    "out.konect": "% asym unweighted\n% 3 4 4\n1 2\n2 1\n2 3\n",
    "sparse.mtx": "%%MatrixMarket matrix coordinate real general\n% roads\n4 4 3\n1 2 1\n2 1 .5\n2 3 -1\n",
    "dense.mtx": "%%MatrixMarket matrix array integer general\n4 4\n" + "\n".join("0100100001000000") + "\n",
    "graph.gr": "c roads\np sp 4 3\na 1 2 7\na 2 1 7\na 2 3 7\n",
}
SAMPLES = NAMED | NUMBERED


def read(content, name="graph", **options):
    return read_bytes(content.encode() if isinstance(content, str) else content, name, ReadOptions(**options))


def parts(reading):
    return set(reading.graph.names), set(reading.graph.edges())


def drawn(spelling):
    """Return the nodes and edges of text such as "a>b b=c d", where = goes both ways and _ is a space."""
    nodes = set()
    edges = set()
    for word in spelling.split():
        ends = word.replace("_", " ").replace("=", ">").split(">")
        nodes.update(ends)
        if len(ends) == 2:
            edges.update([tuple(ends), tuple(ends[::-1])] if "=" in word else [tuple(ends)])
    return nodes, edges


def assert_warnings(given, expected):
    """Assert that each warning holds the words expected of it: None, one string, or a tuple in order."""
    phrases = (expected,) if isinstance(expected, str) else expected or ()
    assert len(given) == len(phrases), given
    for phrase, warning in zip(phrases, given, strict=True):
        assert phrase in warning


@contextmanager
def only_warnings(expected):
    """Assert that the block gives these warnings through the `warnings` module, and no other."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    # The garbage collector may report a resource that an earlier test left open.
    given = [str(each.message) for each in caught if each.category is not ResourceWarning]
    assert_warnings(given, expected)


def check(content, spelling, warning=None, name="graph", **options):
    """Assert that the content reads as that graph, with that warning (or tuple of warnings) and no other."""
    reading = read(content, name, **options)
    assert parts(reading) == drawn(spelling)
    assert_warnings(reading.warnings, warning)


def refusal(content, name="graph", **options):
    with pytest.raises(InputError) as raised:
        read(content, name, **options)
    return str(raised.value)


def weights(reading):
    names = reading.graph.names
    return {(names[tail], names[head]): weight for (tail, head), weight in reading.graph.weights.items()}
