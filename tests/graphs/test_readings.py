"""These tests cover kinds of file that could be mistaken for another graph."""

import json
from pathlib import Path

import networkx as nx
import pytest

import sccagents
from tests.graphs.support import check, drawn, only_warnings, parts, read, refusal
from tests.graphs.test_real_files import FIGURES, figures

MISREAD = Path(__file__).parent / "misread"
RING = "a>b b>c c>a"
# Every other file of that folder must be read with no warning.
WARNINGS = {
    "lists-of-three.json": "item 1 of the list was read as one edge, and its further names dropped",
    "several-targets.csv": '"mill;gate" was read as one node. If it lists several',
    "triples.nt": "the edges were read from column 1 to 3",
}
# These files are read literally, and not as their authors meant. Their warnings say how to rewrite them.
LITERAL_READINGS = {
    "lists-of-three.json": "a.js>b.js c.js>d.js",
    "several-targets.csv": "mill>barn barn>pond pond>mill;gate gate>well well>gate;yard",
}


@pytest.mark.parametrize(
    "entry", json.loads((MISREAD / "expected.json").read_text()), ids=lambda entry: entry["file"]
)
def test_a_file_that_was_once_misread(entry):
    with only_warnings(WARNINGS.get(entry["file"])):
        graph = sccagents.read_graph(MISREAD / entry["file"])
    if entry["file"] in LITERAL_READINGS:
        assert entry["or_told"]
        assert (set(graph), set(graph.edges)) == drawn(LITERAL_READINGS[entry["file"]])
    else:
        assert figures(graph) == tuple(entry[key] for key in FIGURES)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "rows",
    [
        "a,0,1,0 b,0,0,1 c,1,0,0",
        "a,0,2.5,0 b,0,0,3 c,4,0,0",
        "x,c,a,b a,0,0,1 b,1,0,0 c,0,1,0",
        "x,a,b,c,Total a,0,2,0,2 b,0,0,3,3 c,4,0,0,4",
        "x,a,b,c a,0,2,0 b,0,0,3 c,4,0,0 Sum,4,2,3",
        "x,a,b,c,Total a,0,2,0,2 b,0,0,3,3 c,4,0,0,4 Total,4,2,3,9",
        "a,b,c,Total 0,2,0,2 0,0,3,3 4,0,0,4",
        "x,a,b,c,Notes a,0,1,0,new b,0,0,1,old c,1,0,0,gone",
        "x,Notes,a,b,c a,new,0,1,0 b,old,0,0,1 c,gone,1,0,0",
        "0,a,b 1,b,c 2,c,a",
        "1,a,b,0.5 2,b,c,2 3,c,a,7",
        "2.5,a,b 1.5,b,c 2.5,c,a",
        "Roads a,b b,c c,a",
        "From,To,Type,Directed a,b,x,yes b,c,x,yes c,a,y,yes",
    ],
)
def test_what_stands_around_a_graph_is_no_part_of_it(rows, separator):
    assert parts(read(rows.replace(" ", "\n").replace(",", separator))) == parts(read("a b\nb c\nc a"))


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("Roads of the valley\na b\nb c\nc a\n", RING),
        ("Roads of the valley, 2024\n\na,b,1\nb,c,1\nc,a,2\n", RING),
        ("Roads of the valley\nSurveyed in May\na\tb\nb\tc\nc\ta\n", RING),
        ("Roads,,\na,b,1\nb,c,1\nc,a,2\n", RING),
        ("Roads of the valley\na -> b\nb -> c\nc -> a\n", RING),
        ("Roads\n1 2\n2 3\n", "1>2 2>3"),
        (",a,b,c,Notes\na,0,1,0,see page 2\nb,0,0,1,\nc,1,0,0,\n", RING),
        ("id1,id2,id3\n0,2,0\n0,0,3\n4,0,0\n", "id1>id2 id2>id3 id3>id1"),
        (",a,All\na,0,1\nAll,1,0\n", "a=All"),
        ("#a,#b\n#b,#a\n", "#a=#b"),
        ("#a #b\n#b #a\n", "#a=#b"),
        ("from,to\nRoom # 1,b\nb,Room # 1\n", "Room_#_1=b"),
        ("(0, 0),(0, 1)\n(0, 1),(1, 1)\n", "(0,_0)>(0,_1) (0,_1)>(1,_1)"),
        ("a,b,c,d\nb,c\nd,a,e\n", "a>b a>c a>d b>c d>a d>e"),
        ("Roads, 2024\nsource, target\n0, 1\n1, 2\n", "0>1 1>2"),
        ("Edges:\nPerson|Friend\n-3|-2\n-2|-1\n", "-3>-2 -2>-1"),
        ("Person,Friend\nAnn,1.5\nBob,2.5\nAnn,2.5\n", "Ann>1.5 Bob>2.5 Ann>2.5"),
        ("2,1,1\n3,1,1\n4,1,1\n", "2>1 3>1 4>1"),
        ("from,to\n1,2\n1,3 #why not\n", "1>2 1>3"),
        ("a b c\nb c\nc\n", "a>b a>c b>c"),
        ("0 1 0\n1 0 0\n0 1 0\n", "0=1 2>1"),
        (',a,b\na,0,"1,234.5"\nb,−2,0\n', "a=b"),
        ("#make.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n#a;b #A\nb #A;#a;c\nc;#a\n", "#a=b_#A b_#A>c c>#a"),
    ],
)
def test_the_reading_that_explains_the_file_is_taken(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling", "warning"),
    [
        (
            "0,1,1,2\n0,0,1,1\n1,0,0,1\n1,1,2,4\n",
            "0>1 0=2 1>2",
            ("column 4 seemed to hold totals", "the last row seemed to hold totals"),
        ),
        (",a,b\na,,NA\nb,1,\n", "b>a", '"NA" in the matrix was read as no edge'),
        ("a knows b\nb knows c\n", "a>b b>c", "column 1 to 3"),
        ("from,to\na,b|c\nb,c\n", "a>b|c b>c", "If it lists several"),
        ("from,to\na,b,c\nb,c\n", "a>b b>c", "were ignored"),
        ("Mill pond\npond mill\n", "Mill>pond pond>mill", '"Mill" and "mill" differ only in letter case'),
        (",a,b,c,d\n", "a>b", "were ignored"),
        ("ｂ,a\na,b\n", "ｂ>a a>b", "look-alike"),
        ('[["a", "b", "c"], ["c", "d", "e"]]', "a>b c>d", "further names"),
    ],
)
def test_what_is_left_over_is_told(text, spelling, warning):
    check(text, spelling, warning)


def test_a_mark_far_down_a_file_is_judged_like_one_at_its_top():
    top = "source,target\n" + "".join(f"n{step},n{step + 1}\n" for step in range(20_000))
    assert {("#x", "n1"), ("n2", "#x")} <= parts(read(top + "#x,n1\nn2,#x\n"))[1]
    assert ("n1", "n5") in parts(read(top + "n1,n5 # a short cut\n"))[1]


KEYS = ["ID", "Id", "Source", "TARGET", "Label", "directed", "Directed", "undirected", "type", "key", "data"]
DOCUMENTS = {
    "GML": lambda graph: "\n".join(nx.generate_gml(graph)),
    "GraphML": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "links": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "adjacency": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "Cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("document", DOCUMENTS)
def test_an_attribute_named_like_a_key_of_the_format_is_an_attribute(document, kind):
    for key in KEYS:
        for value in (True, False, 7, "directed", "undirected"):
            graph = kind([("a", "b"), ("b", "c")])
            nx.set_node_attributes(graph, value, key)
            nx.set_edge_attributes(graph, value, key)
            graph.graph[key] = value
            reading = read(DOCUMENTS[document](graph))
            assert parts(reading)[1] == set(graph.to_directed().edges), (key, value)


def test_json_on_one_line_may_pass_the_limit_on_lines(monkeypatch):
    monkeypatch.setattr("sccagents.graphs.read.MAX_LINE", 10)
    check('[["a","b"],["b","c"],["c","a"]]', RING)
    assert "longer than the limit" in refusal("a b c d e f g h\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"a": ["b",\n]}', "a trailing comma"),
        ('{"a": ["b"],}', "a trailing comma"),
        ('{\n\xa0\xa0"a": ["b"]}', "a no-break space"),
        ('[{"name": "Ann", "age": 3}]', 'a list of 1 item, the first an object with the keys "name", "age"'),
        ('{"name": "left-pad", "version": "1.0"}', 'an object with the keys "name", "version"'),
    ],
)
def test_json_that_cannot_be_read_is_told_why(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    "paste", [lambda text: f"```yaml\n{text}```\n", lambda text: text.replace(" ", "\xa0")]
)
def test_a_pasted_scenario_is_read(tmp_path, paste):
    path = tmp_path / "pasted.yaml"
    path.write_text(paste("graph:\n  edges:\n    - a <-> b\nseed: 3\n"), "utf-8")
    assert sccagents.run(path).sccs == [{"a", "b"}]


def test_a_pasted_result_is_read(tmp_path):
    path = tmp_path / "pasted.json"
    sccagents.run("example1").save(path)
    path.write_text(f"```json\n{path.read_text()}```\n")
    assert sccagents.Result.load(path).diameter == 5
