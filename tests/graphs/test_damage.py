"""Damaged, cut and mutated files end in a graph or an InputError, and never in a part read as the whole."""

import random
import re

import pytest

from sccagents.errors import InputError, visible
from sccagents.graphs.read import FORMATS
from tests.graphs.support import SAMPLES, parts, read, refusal

MARKET = "%%MatrixMarket matrix coordinate real general\n"
CLOSED = [name for name in SAMPLES if name.endswith((".gml", ".graphml", ".gexf", ".dot", ".json"))]
COUNTED = ["counts.txt", "out.konect", "sparse.mtx", "dense.mtx", "graph.gr", "matrix.csv"]
INSERTS = [*"\"'[]{}<>,;:#%*&\\\n\t -0²\x1b\ufeff", "->", "9" * 5000, "1e999", "null", "graph", "\\ud800"]


@pytest.mark.parametrize("name", CLOSED)
def test_a_file_with_closing_marks_is_refused_wherever_it_is_cut(name):
    text = SAMPLES[name].rstrip()
    for end in range(1, len(text)):
        assert re.match(rf"{name}, line \d+: ", refusal(text[:end], name)), text[:end]


@pytest.mark.parametrize("name", COUNTED)
def test_a_file_with_counts_is_refused_when_it_has_lost_lines(name):
    lines = SAMPLES[name].splitlines(keepends=True)
    for lost in (1, 2, 3):
        assert re.match(rf"{name}, line \d+: .*cut short", refusal("".join(lines[:-lost]), name))


@pytest.mark.parametrize(
    "text",
    [
        "3\n4\n0 1\n1 2\n",
        "# Nodes: 3 Edges: 4\n0 1\n1 2\n",
        "% sym unweighted\n% 4 3 3\n1 2\n2 3\n",
        MARKET + "3 3 4\n1 2 1\n2 3 1\n",
        "p sp 3 4\na 1 2 1\na 2 3 1\n",
        "p edge 3 4\ne 1 2\ne 2 3\n",
        "*Vertices 3\n*Arcs 4\n1 2\n2 3\n",
    ],
)
def test_more_edges_declared_than_held(text):
    assert "declares 4 edges but holds 2" in refusal(text)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", 3, "no node's id"),
        ('graph [\nnode [ id 1 label "a" ]\nnode [ id 1 label "b" ]\n]', 3, "two nodes have the id"),
        ('graph [\nnode [ label "a" ]\n]', 2, "no id"),
        ("graph [\nedge [ source 1 ]\n]", 2, "no target"),
        ("graph [\nnode [ id 1\nnode [ id 2 ] ]\n]", 3, "not directly inside"),
        ("graph [\nedge [ source 1 target 2 target 3 ]\n]", 2, "a second target"),
        ("graph [\nnode [ id 1 ] ]\nnode [ id 2 ]\n]", 3, "not directly inside"),
        ("graph [\ndirected 2\n]", 2, "0 or 1"),
        ('\n<graphml><graph>\n<node id="a&b"/></graph></graphml>', 3, "not valid XML"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", 2, "hyperedge"),
        ('<graphml>\n<edge source="a" target="b"/></graphml>', 2, "not directly inside"),
        ('<?xml version="1.0"?>\n<svg/>', 2, "not GraphML"),
        ('<!DOCTYPE graphml [\n<!ENTITY a "b">]><graphml/>', 2, "entity declarations"),
        ('<!DOCTYPE gexf [\n<!ENTITY a "b">]><gexf/>', 2, "entity declarations"),
        ('<!DOCTYPE gexf SYSTEM "x.dtd">\n<gexf><node id="caf&eacute;"/></gexf>', 2, "undefined entity"),
        ("*Vertices 2\n*Arcs\n1 3\n", 3, "from 1 to 2"),
        ("*Vertices 2\n*Arcs\n1\n", 3, "two nodes"),
        ("*Vertices 2\n*Arks\n1 2\n", 2, 'Did you mean "*Arcs"?'),
        ('*Vertices 3\n1 "a"\n2 "b"\n', 3, "declares 3 nodes but holds 2"),
        ('*Vertices 2\n1 "a"\n2 "b', 3, "never closes"),
        ('*Vertices 2\n1 "a"\n2 "b"\n1 2\n', 4, "listed twice"),
        ("*Vertices 2\n*Matrix\n0 1\n0\n", 2, "cut short"),
        (MARKET + "2 3 1\n1 3 1\n", 2, "only a square one"),
        (MARKET + "2 2 1\n0 1 1\n", 3, "from 1 to 2"),
        (MARKET + "2 2 1\n1 2 1\n2 1 1\n", 4, "one entry more"),
        (MARKET + "2 2 2\n1 2 1\n2 1", 4, "3 numbers"),
        (MARKET.replace("general", "symetric") + "2 2 0\n", 1, 'Did you mean "symmetric"?'),
        ("p sp 2 1\na 1 x 1\n", 2, "from 1 to 2"),
        ("p cnf 2 1\n1 -2 0\n", 1, "holds no graph"),
        ("digraph {\na -- b }", 2, "wrong kind of edge"),
        ("digraph {\nn-1 -> n-2 }", 2, "Put quotes"),
        ("digraph {\nC# -> b\n}", 2, "Put quotes"),
        ("digraph {\na -> ; }", 2, "a node should stand here"),
        ("digraph { a }\nb -> c }", 2, "Check the braces"),
        ('{"a": ["b"],\n"b": ["c",]}', 2, "not valid JSON"),
    ],
)
def test_damage_is_refused_with_its_line(text, line, words):
    message = refusal(text)
    assert f"line {line}:" in message
    assert words in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', 'link 1 names "b"'),
        ('{"nodes": [{"name": "a"}], "links": [{"source": 0, "target": 1}]}', 'link 1 names "1"'),
        ('{"links": [{"source": "a", "target": null}]}', "link 1 lacks a node"),
        ('{"links": [["a", "b"], {"source": "a"}]}', "link 2 does not name its two ends"),
        ('{"nodes": [{"id": "a"}], "ties": []}', 'no "links" or "edges"'),
        ('{"links": [{"source": "a", "target": "b", "target": "c"}]}', "two values"),
        ('{"name": "left-pad", "version": "1.0"}', "not followed by a list"),
        ('[["a", "b", "c"], ["b", "c"]]', "item 1"),
        ('[["a", ["b", "c"]]]', "item 1"),
        ('{"format": 1, "ended": "halted"}', "a saved result"),
    ],
)
def test_json_of_the_wrong_shape_is_refused_with_the_place(text, words):
    assert words in refusal(text)


def mutated(text, generator):
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(text) + 1)
        other = generator.choice([text, *SAMPLES.values()])
        offset = generator.randrange(len(other) + 1)
        copied = other[offset : offset + generator.randrange(30)]
        insert = generator.choice(["", generator.choice(INSERTS), copied])
        text = text[:start] + insert + text[start + generator.choice([0, 0, 1, 2, 9]) :]
    return text


@pytest.mark.parametrize("name", SAMPLES)
def test_mutations_end_in_a_graph_or_an_input_error(name, monkeypatch):
    monkeypatch.setattr("sccagents.graphs.builder.MAX_NODES", 1000)
    generator = random.Random(name)
    for _ in range(300):
        text = mutated(SAMPLES[name], generator)
        options = generator.choice(
            [{}, {}, {}, {"header": True}, {"columns": ("2", "1")}, {"format": generator.choice(FORMATS)}]
        )
        try:
            nodes, _ = parts(read(text, name, **options))
        except InputError as error:
            assert str(error).startswith(name) and visible(str(error)) == str(error), text
        else:
            assert nodes and all(node and node == node.strip() for node in nodes), text
