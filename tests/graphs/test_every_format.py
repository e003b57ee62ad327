"""These tests check the rules that hold in every format."""

import codecs
import gzip
import json
import re

import networkx as nx
import pytest

import sccagents
from tests.graphs.support import EDGES, NAMED, NODES, NUMBERED, SAMPLES, check, parts, read, refusal

SAVINGS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n \n\n")).encode(),
    "spaces at line ends": lambda text: text.replace("\n", "  \n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


def each(template, items, between=""):
    return between.join(template.format(*item) for item in items)


def writings(edges, labels=None):
    """Write these edges in each format that names its nodes."""
    names = list(dict.fromkeys(end for edge in edges for end in edge))
    nodes = list(enumerate(labels or names, 1))
    pairs = [(names.index(tail) + 1, names.index(head) + 1) for tail, head in edges]
    by_id = {
        "gml": "graph [ directed 1 " + each('node [ id {} label "{}" ]\n', nodes)
        + each("edge [ source {} target {} ]\n", pairs) + "]",
        "graphml": "<graphml><graph>" + each('<node id="{}"><data key="label">{}</data></node>', nodes)
        + each('<edge source="{}" target="{}"/>', pairs) + "</graph></graphml>",
        "gexf": '<gexf><graph defaultedgetype="directed"><nodes>' + each('<node id="{}" label="{}"/>', nodes)
        + "</nodes><edges>" + each('<edge source="{}" target="{}"/>', pairs) + "</edges></graph></gexf>",
        "pajek": f"*Vertices {len(nodes)}\n" + each('{} "{}"\n', nodes) + "*Arcs\n" + each("{} {}\n", pairs),
        "dot": "digraph {" + each('{} [label="{}"]\n', nodes) + each("{} -> {}\n", pairs) + "}",
        "json": json.dumps({"nodes": [{"id": key, "label": label} for key, label in nodes], "edges": pairs}),
    }  # fmt: skip
    return by_id if labels else by_id | {
        "spaces": each("{} {}\n", edges),
        "commas": "from,to\n" + each("{},{}\n", edges),
        "arrows": each("{} -> {}\n", edges),
        "lists": each("{}: {}\n", edges),
        "pairs": json.dumps(edges),
    }  # fmt: skip


@pytest.mark.parametrize("name", NAMED)
def test_names_direction_and_lone_nodes_are_kept(name):
    reading = read(NAMED[name], name)
    assert (parts(reading), reading.warnings) == ((NODES, EDGES), ())


@pytest.mark.parametrize("name", NUMBERED)
def test_direction_and_lone_nodes_are_kept_where_nodes_are_numbers(name):
    first = name in ("counts.txt", "matrix.txt")
    check(NUMBERED[name], "0=1 1>2 3" if first else "1=2 2>3 4", name=name)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_content_tells_the_format_whatever_the_name(name):
    for other in ("out.foo", "graph.csv", "graph.txt", "graph.net", "standard input"):
        assert parts(read(SAMPLES[name], other)) == parts(read(SAMPLES[name], name))


@pytest.mark.parametrize("saving", SAVINGS)
def test_the_way_of_saving_changes_nothing(saving):
    for name, text in SAMPLES.items():
        reading = read(SAVINGS[saving](text), name)
        assert (parts(reading), reading.warnings) == (parts(read(text, name)), ()), name


@pytest.mark.parametrize("saving", SAVINGS)
def test_the_way_of_saving_a_scenario_changes_nothing(saving, tmp_path):
    path = tmp_path / "roads.yaml"
    path.write_bytes(SAVINGS[saving]("graph:\n  edges:\n    - mill <-> café\n    - [café, pond]\n"))
    assert sorted(map(sorted, sccagents.run(path).sccs)) == [["café", "mill"], ["pond"]]


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
@pytest.mark.parametrize("title", ["", "Roads\n", "Roads of the valley, 2024\n\n", "Roads{0}{0}\n{0}{0}\n"])
def test_separators_letter_case_and_titles_change_nothing(separator, case, title):
    rows = [case("source,target,km"), "mill,café,1", ",,", "café,mill,2", "café,pond,3", "hermit,,"]
    text = title.format(separator) + "\n".join(rows).replace(",", separator)
    for saving in SAVINGS.values():
        assert parts(read(saving(text), "roads.csv")) == (NODES, EDGES)


def test_names_stay_as_typed():
    names = ["010", "8", "10", "1e3", "1:2", "no", "null", "C#", "[red]", "[/]", "bus[a]", "Ünï", "東京"]
    edges = list(zip(names, names[1:] + names[:1], strict=True))
    for kind, text in writings(edges).items():
        assert parts(read(text)) == (set(names), set(edges)), kind


def test_repeats_and_self_loops_are_dropped_and_counted():
    for kind, text in writings([("p", "q"), ("p", "q"), ("q", "p"), ("r", "r"), ("p", "q")]).items():
        reading = read(text)
        assert parts(reading) == ({"p", "q", "r"}, {("p", "q"), ("q", "p")}), kind
        assert reading.description.endswith("2 repeats and 1 self-loop dropped"), kind


@pytest.mark.parametrize("labels", [["x", "x"], ["x", ""]])
def test_ids_are_the_names_when_labels_repeat_or_are_missing(labels):
    for text in writings([("p", "q")], labels).values():
        check(text, "1>2")


def test_a_long_path_needs_no_recursion():
    edges = [(f"n{step}", f"n{step + 1}") for step in range(1200)]
    chains = " -> ".join(f"n{step}" for step in range(1201))
    for text in (*writings(edges).values(), chains, f"digraph {{ {chains} }}"):
        assert parts(read(text))[1] == set(edges)


@pytest.mark.parametrize("name", NAMED)
def test_undirected_on_request(name):
    assert parts(read(NAMED[name], name, directed=False))[1] == EDGES | {("pond", "café")}


def test_directed_on_request():
    check("graph { a -- b }", "a>b", directed=True)


def test_the_description_is_one_line_that_says_how_the_file_was_read():
    assert read("From;To\na;é\na;é\n".encode("cp1252"), "r.csv").description == (
        'r.csv: edge list separated by semicolons, directed, header on line 1 ("From" to "To"), '
        "Windows-1252; 1 repeat and 0 self-loops dropped"
    )


def test_read_graph_gives_a_digraph_and_opens_gzip(tmp_path):
    for name, text in NAMED.items():
        path = tmp_path / f"{name}.gz"
        path.write_bytes(gzip.compress(text.encode()))
        graph = sccagents.read_graph(path)
        assert (type(graph), set(graph), set(graph.edges)) == (nx.DiGraph, NODES, EDGES)


def test_read_graph_takes_options_and_passes_warnings_on(tmp_path):
    path = tmp_path / "g.txt"
    path.write_bytes("3 2\n0 1\n1 2\n".encode("cp500"))
    with pytest.warns(UserWarning, match="--header"):
        sccagents.read_graph(path, encoding="cp500")
    graph = sccagents.read_graph(path, encoding="cp500", header=False, columns=(2, 1), format="EdgeList")
    assert set(graph.edges) == {("2", "3"), ("1", "0"), ("2", "1")}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("absent.csv", {}, "no such file"),
        ("", {}, "a folder"),
        ("ring.yaml", {}, "a scenario"),
        ("cut.gz", {}, "damaged or cut short"),
        ("g.txt", {"format": "grapml"}, 'Did you mean "graphml"?'),
        ("g.txt", {"encoding": "utf-9"}, "not a known text encoding"),
        ("g.txt", {"columns": "ab"}, "must be a pair"),
    ],
)
def test_read_graph_refuses(tmp_path, name, options, words):
    (tmp_path / "g.txt").write_text("a b\n")
    (tmp_path / "cut.gz").write_bytes(gzip.compress(b"a b\n" * 100)[:-6])
    with pytest.raises(sccagents.InputError, match=re.escape(words)):
        sccagents.read_graph(tmp_path / name, **options)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no nodes"),
        (b"PK\x03\x04....", "Save the edges as CSV"),
        (b"a b\nc\0d e\n" + b"f g\n" * 20, "line 2: a zero byte"),
        ("é è\n".encode() + "é a\n".encode("cp1252"), "line 2: the text is UTF-8 only in part"),
        (b"a b\n\x81 c\n", "line 2: the text is neither"),
        ("a b\n".encode("utf-16")[:-1], "cut short"),
        (b"nodedef>name VARCHAR\na\n", "GDF, which is not read"),
    ],
)
def test_what_is_not_a_readable_text_is_refused(content, words):
    assert words in refusal(content)


def test_control_characters_are_spelled_out_in_messages():
    assert "\\x1b" in refusal("*Vertices 1\n*Arcs\n1 \x1b[2J\n")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_markdown_fence_changes_nothing(name):
    assert parts(read(f"```text\n{SAMPLES[name]}```\n", name)) == parts(read(SAMPLES[name], name))


@pytest.mark.parametrize("comment", ["// roads", "# roads: 2024"])
def test_a_comment_above_json_changes_nothing(comment):
    for name in ("links.json", "lists.json", "pairs.json"):
        assert parts(read(f"{comment}\n{SAMPLES[name]}")) == (NODES, EDGES)


def test_two_spellings_of_an_accent_stay_two_nodes_with_a_warning():
    for text in writings([("caf\xe9", "cafe\u0301")]).values():
        check(text, "caf\xe9>cafe\u0301", "two kinds of accent")


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("北京市", "gbk")])
def test_another_code_page_gets_a_warning_that_names_the_flag(name, encoding):
    content = f"a,b\nb,{name}\n".encode(encoding)
    assert re.search("line 2: .*--encoding", read(content).warnings[0])
    check(content, f"a>b b>{name}", encoding=encoding)


def test_the_digraph_behaves_like_one_that_networkx_built(tmp_path):
    expected = nx.relabel_nodes(nx.gnm_random_graph(40, 70, seed=1, directed=True), str)
    path = tmp_path / "g.gml"
    nx.write_gml(expected, path)
    graph = sccagents.read_graph(path)
    for either in (graph, expected):
        nx.set_edge_attributes(either, {edge: "".join(edge) for edge in either.edges}, "name")
        either.remove_node("7")
    assert (graph.succ, graph.pred) == (expected.succ, expected.pred)
