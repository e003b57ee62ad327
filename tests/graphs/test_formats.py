"""These tests read what each format's specification allows, and what well-known programs write."""

import pytest

from tests.graphs.support import check, parts, read

GML = "graph [ node [ id 1 {} ] node [ id 2 {} ] edge [ source 1 target 2 {} ] {} ]"
TWO = '<node id="a"/><node id="b"/>'
EDGE = '<edge source="a" target="b"/>'
MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        (GML.format("", "", "", ""), "1=2"),
        (GML.format("", "", "", "directed 1"), "1>2"),
        (GML.format("", "", "directed 1", ""), "1>2"),
        (GML.format('name "p"', 'name "q"', "weight -1.5E3", ""), "p=q"),
        (GML.format('label "&#233;&amp;&uuml;"', 'label "R&notes ] #"', "", ""), "é&ü=R&notes_]_#"),
        (GML.format(r'label "C:\" x "y"', r'label "a \"b\" c"', "", ""), 'C:\\=a_"b"_c'),
        (GML.format("graphics [ id 9 label 9 ]", "", "", "# edge [ source 2 ]\n"), "1=2"),
        ('Creator "yFiles"\nVersion 2.2\ngraph\n[\nedge [ target -2 source -1 ]\ndirected 1\n]', "-1>-2"),
    ],
)
def test_gml(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("inside", "spelling"),
    [
        (f'<graph edgedefault="undirected">{EDGE}{TWO}</graph>', "a=b"),
        (f"<graph>{TWO}{EDGE}</graph>", "a>b"),
        ('<graph edgedefault="undirected"><edge source="a" target="b" directed="true"/></graph>', "a>b"),
        (
            f'<graph edgedefault="directed"><node id="g"><graph edgedefault="undirected">{TWO}{EDGE}</graph>'
            '</node><edge source="g" target="a" targetport="north"/></graph>',
            "a=b g>a",
        ),
        (
            '<key id="v_name" attr.name="name"/><graph><node id="n0"><data key="v_name">p &amp; q</data>'
            "</node></graph>",
            "p_&_q",
        ),
        (
            '<graph><node id="n0"><data key="d6"><y:ShapeNode><y:NodeLabel>p<y:LabelModel>no</y:LabelModel>'
            '</y:NodeLabel><y:NodeLabel>second</y:NodeLabel><x:node id="z"/>'
            "</y:ShapeNode></data></node></graph>",
            "p",
        ),
    ],
)
def test_graphml(inside, spelling):
    check(f"<graphml>{inside}</graphml>", spelling)


@pytest.mark.parametrize(
    "text",
    [
        f'<g:graphml xmlns:g="urn:any"><g:graph>{TWO}{EDGE}</g:graph></g:graphml>',
        f'<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph>{TWO}{EDGE}</graph></graphml>',
        f'<?xml version="1.0" encoding="UTF-16"?><!-- x --><graphml><graph>{TWO}{EDGE}</graph></graphml>',
    ],
)
def test_xml_prologues_and_namespaces(text):
    check(text, "a>b", name="graph.xml")


def test_xml_in_the_encoding_that_it_declares():
    text = '<?xml version="1.0" encoding="koi8-r"?><graphml><graph><node id="мир"/></graph></graphml>'
    check(text.encode("koi8-r"), "мир")


@pytest.mark.parametrize(
    ("inside", "spelling"),
    [
        (f"<nodes>{TWO}</nodes><edges>{EDGE}</edges>", "a=b"),
        (f'<nodes>{TWO}</nodes><edges><edge source="a" target="b" type="directed"/></edges>', "a>b"),
        (f'<nodes><node id="g"><nodes>{TWO}</nodes><edges>{EDGE}</edges></node></nodes>', "a=b g"),
    ],
)
def test_gexf(inside, spelling):
    check(f"<gexf><graph>{inside}</graph></gexf>", spelling)


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ('*Vertices 4\n*Arcs\n1 2 0.5 c Blue\n*Edges\n2 3\n*Arcs :2 "likes"\n3 1\n', "1>2 2=3 3>1 4"),
        ("% note\n*Network x\n*vertices 4\n*arcslist\n1 2 -3\n4\n*EDGESLIST\n4 1 2\n", "1>2 1>3 4=1 4=2"),
        ('*Vertices 2\n2 "b c" 0.1 0.2 box\n1 &#233;\n*Matrix\n0 1.5\n0.0\n0\n', "é>b_c"),
        ("*Vertices 3 1\n*Matrix\n0 1\n", "1=3 2"),
        ("Roads\n*Vertices 2\n-1 a\n2 b\n*Arcs\n-1 -2 3\n", "a>b"),
        ("*Vertices 2\n*Arcs\n3: 1 2 1 [1-5]\n", "1>2"),
        (
            "*Partition p\n*Vertices 2\n7\n7\n*Network x\n*Vertices 2\n*Arcs\n1 2\n*Vector v\n*Vertices 2\n",
            "1>2",
        ),
    ],
)
def test_pajek(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        (MARKET + "coordinate pattern symmetric\n3 3 1\n2 1\n", "1=2 3"),
        (MARKET + "coordinate real skew-symmetric\n2 2 1\n2 1 1.0D+00\n", "1=2"),
        (MARKET + "coordinate complex hermitian\n2 2 1\n2 1 0 1\n", "1=2"),
        (MARKET + "array real general\n2 2\n0\n1\n0\n0\n", "2>1"),
        (MARKET + "array real symmetric\n3 3\n0\n0\n1\n0\n0\n0\n", "1=3 2"),
        (MARKET + "array real skew-symmetric\n3 3\n0\n0\n1\n", "2=3 1"),
        ("%MatrixMarket matrix coordinate pattern general \n% 3 3 1\n1 2\n", "1>2 3"),
        ("3 3 2\n1 2\n2 3\n", "1>2 2>3"),
    ],
)
def test_matrix_market(text, spelling):
    check(text, spelling, name="graph.mtx")


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ('/* x */ STRICT Graph "a name" { a -- b -- c; d }', "a=b b=c d"),
        ("digraph{a->{b c}->d}", "a>b a>c b>d c>d"),
        ("digraph { a, b -> c, d }", "a>c a>d b>c b>d"),
        ("digraph { subgraph s { a { b -> c } } x -> subgraph s { d } }", "b>c x>a x>b x>c x>d"),
        ('digraph { a:p:n -> "b:c":sw }', "a>b:c"),
        ('digraph {\n# 1 "x"\n// a -> z\n/* a -> y */ a -> "//b" }', "a>//b"),
        ('digraph { "a" + "b" -> "c\\\nd" -> "e\\"f" }', 'ab>cd cd>e"f'),
        ('digraph { rankdir=LR; node [shape=box][a=1;b=2]; a -> b [label="x -> y]"] }', "a>b"),
        ("digraph { a [label=<<b>x -&gt; y</b>>]; <b> -> -1.5 }", "a b>-1.5"),
        ('digraph { node [label="\\N"]; "node" -> nodes; "" -> nodes }', 'node>nodes "">nodes'),
        ('digraph { a [label="\\N!"]; b [label=q]; a -> b [label=r] }', "a!>q"),
        ("digraph { a -> {} }", "a"),
    ],
)
def test_dot(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("c x\np edge 3 1\nn 1 5\ne 1 2\n", "1=2 3"),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", "1>2"),
        ("p tw 3 2\n1 2\nc x\n2 3\n", "1=2 2=3"),
    ],
)
def test_dimacs(text, spelling):
    check(text, spelling)


def test_a_count_that_takes_each_undirected_edge_twice_gets_a_warning():
    reading = read("p edge 101 200\n" + "".join(f"e {step} {step + 1}\n" for step in range(1, 101)))
    assert len(parts(reading)[1]) == 200
    assert "declares 200 edges but holds 100" in reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ('{"nodes": [{"id": 1}, {"id": "0"}], "links": [{"source": "1", "target": 0}]}', "1>0"),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": 1, "target": 0}]}', "b>a"),
        ('{"nodes": [{"name": "1"}, {"name": "0"}], "links": [{"source": 0, "target": 1}]}', "1>0"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "b", "target": "a"}]}', "b>a"),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": {"id": "a"}, "target": "b"}]}', "a>b"),
        ('{"directed": false, "nodes": ["a", "b", "c"], "edges": [{"from": "a", "to": "b"}]}', "a=b c"),
        ('{"nodes": [{"id": [0, 1]}], "links": []}', "(0,_1)"),
        ('{"nodes": 3, "edges": [[0, 1]]}', "0>1 2"),
        ('{"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b"}]}}', "a>b"),
        ('{"elements": [{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}]}', "a"),
        ('{"options": {"type": "undirected"}, "nodes": [{"key": 1}, {"key": 2}], "edges": [[1, 2]]}', "1=2"),
        ('[{"source": "a", "target": "b", "undirected": true}, {"source": "b", "target": "c"}]', "a=b b>c"),
        ('{"name": "r", "children": [{"name": "a"}, {"name": "b"}]}', "r>a r>b"),
        ('{"1": [2, 1e3], "2": ["1"], "3": null}', "1=2 1>1e3 3"),
        ('{"a": ["b"], "a": ["c"]}', "a>b a>c"),
        ('{"nodes": ["edges"], "edges": ["graph"]}', "nodes>edges edges>graph"),
        ('{"a": {"b": 2, "c": {}}, "b": [["c", 1]]}', "a>b a>c b>c"),
        ('[[1, 2, 0.5], [2, 3, {"w": 1}], [3, 4]]', "1>2 2>3 3>4"),
        ('[["source", "target"], ["a", "b"]]', "a>b"),
        ("[[0, 1, 0], [0, 0, 1], [0, 0, 0]]", "0>1 1>2"),
        ('[["\\ud800", "b"]]', "\\ud800>b"),
    ],
)
def test_json(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling", "warning"),
    [
        ("graph [ node [ id 1 ] ] graph [ node [ id 2 ] ]", "1", "only the first"),
        (f'<graphml><graph>{TWO}</graph><graph><node id="c"/></graph></graphml>', "a b", "only the first"),
        ("digraph { a } digraph { b }", "a", "only the first"),
        ("*Vertices 1\n*Arcs\n*Network y\n*Vertices 2\n*Arcs\n1 2\n", "1", "only the first"),
        ('{"graphs": [{"a": []}, {"b": []}]}', "a", "only the first"),
        (f'<graphml><graph><node id="a"/>{EDGE}</graph></graphml>', "a>b", "no node's id"),
        (f'<gexf><graph defaultedgetype="one">{EDGE}</graph></gexf>', "a=b", "--directed"),
        (
            f'<gexf><graph><edges count="2">{EDGE}</edges></graph></gexf>',
            "a=b",
            "declares 2 edges but holds 1",
        ),
        (f'<graphml><graph parse.edges="2">{EDGE}</graph></graphml>', "a>b", "declares 2 edges but holds 1"),
        ("digraph { a -> b [dir=both] }", "a>b", "only changes how an edge is drawn"),
        (MARKET + "coordinate real general\n2 2 2\n1 2 1\n2 1 0.0\n", "1>2", "zero"),
        ("*Vertices 2\n", "1 2", "no *Arcs"),
    ],
)
def test_what_was_left_out_or_guessed_gets_a_warning(text, spelling, warning):
    check(text, spelling, warning)
