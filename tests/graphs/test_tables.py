"""These tests read edge lists with their headers and counts, matrices and adjacency lists."""

import pytest

import sccagents
from tests.graphs.support import check, parts, read, refusal


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("a  b\n b   c \n", "a>b b>c"),
        ("% one\n# two\na b # three\nb C#\n", "a>b b>C#"),
        ("a,b #note\nb,c\n", "a>b b>c"),
        ("New York\tLos Angeles\nb\tNew York\n", "New_York>Los_Angeles b>New_York"),
        ('"New York" b\nb c\n', "New_York>b b>c"),
        ('"a,1","b ""x"""\n', 'a,1>b_"x"'),
        ("'s-Hertogenbosch,O'Hare\n", "'s-Hertogenbosch>O'Hare"),
        ("a;b;1,5\nb;c;2,5\n", "a>b b>c"),
        ("sep=;\na,1;b\n", "a,1>b"),
        (",a,b\n,b,c\n", "a>b b>c"),
        ("a b {}\nb c {'weight': 1, 'via': 'x, y'}\n", "a>b b>c"),
        ('a b {"weight": 1, "k": 2}\nb c {}\n', "a>b b>c"),
        ('source,target,note\na,b,"two\nlines"\nb,c,\n', "a>b b>c"),
        ("New York -> b\nb<->c\nd <- c\n", "New_York>b b=c c>d"),
        ("a -> b 3\nb -> c [w=4]\nc -> a\n", "a>b b>c c>a"),
        ("Room 1 -> Room 2\nRoom 2 -> Room\n", "Room_1>Room_2 Room_2>Room"),
        ("1 2 5\n2 3 5\n3 1 5\n", "1>2 2>3 3>1"),
        ("0 1\n1 0\n", "0=1"),
        ("a b {'weight': 1}\nb c {'weight': 2}\n", "a>b b>c"),
        ("a b # via: x\nb c # via: y\n", "a>b b>c"),
        ("a -> b: 3\nb -> c: 4\n", "a>b b>c"),
    ],
)
def test_edge_lists(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "names", ["Source Target", "from to", "SRC DST", "pre post", "FromNodeId ToNodeId", "node_1 node_2"]
)
def test_a_header_is_known_by_its_names_in_any_column(names, separator):
    tail, head = names.split()
    check(f"{tail} {head}\np q\nq r\n".replace(" ", separator), "p>q q>r")
    check(f"km {head} {tail}\n5 q p\n6 r q\n".replace(" ", separator), "p>q q>r")


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("u,v\n1,2\n2,3\n", "1>2 2>3"),
        ("a b\nb 1\n1 2\n", "a>b b>1 1>2"),
        ("from -> to\na -> b\n", "a>b"),
        ("Id,Source,Target,Type\n0,a,b,Undirected\n1,b,c,Directed\n", "a=b b>c"),
        ("Source,Target,Type\na,b,chemical\n", "a>b"),
        ('"","from","to"\n"1","a","b"\n', "a>b"),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', "a>b b>c"),
        ("Source,Target\na,b\n\ufeffSource,Target\nb,c\n", "a>b b>c"),
        ("# Undirected graph: x\n# Nodes: 3 Edges: 2\n1\t2\n2\t3\n", "1=2 2=3"),
        ("% sym unweighted\n1 2\n", "1=2"),
        ("% bip unweighted\n% 2 2 2\n1 1\n2 1\n", "L1=R1 L2=R1 R2"),
        ("% asym posweighted\n1\t2 5\n2\t3 1 100\n", "1>2 2>3"),
        ("3\n1\n0 1 0.5\n", "0>1 2"),
        ("3\n2\n1 2\n2 3\n", "1>2 2>3"),
    ],
)
def test_headers_and_counts(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        (";a;b\na;0;0,5\nb;0;0\n", "a>b"),
        ("x,a,b\nb,1,0\na,0,0\n", "b>a"),
        ("node,1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", "1>2 2>3"),
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "a>b b>c"),
        ("  a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", "a>b b>c"),
        ("a 0 1 0\nb 0 0 1\nc 0 0 0\n", "a>b b>c"),
        (",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", "0>1 1>2"),
        ("Roads,,\n,a,b\na,,1\nb,,\n", "a>b"),
        ("3\n0 1 0\n0 0 1\n0 0 0\n", "0>1 1>2"),
        ("source,target,w,t\n1,2,3,4\n2,3,3,4\n3,4,1,1\n4,1,1,1\n", "1>2 2>3 3>4 4>1"),
        ("a: b c\nb : c\nd:\n", "a>b a>c b>c d"),
        ("New York: Boston, Los Angeles\n", "New_York>Boston New_York>Los_Angeles"),
        ("a: [b, c]\nb: []\n", "a>b a>c"),
    ],
)
def test_matrices_and_adjacency_lists(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling", "warning"),
    [
        ("3 2\n0 1\n1 2\n", "3>2 0>1 1>2", "--header"),
        ("x,y\na,b\nb,c\n", "x>y a>b b>c", "--header"),
        ("source sink\nsink a\n", "source>sink sink>a", "--header"),
        ("u v k\na b 1\n", "a>b", "--columns"),
        (
            "a b c\nb c d\nc a b\n",
            "a>b b>c c>a",
            ("were ignored", "as an adjacency list. If that is meant, use --format adjlist"),
        ),
        ("1 2 0 0\n2 3 0 0\n3 4 0 0\n4 1 0 7\n", "0=1 2>0 2>1 3>0 3>1", "--format edgelist"),
        ("roads\na,b\nb,c\n", "roads a>b b>c", "put # before the title"),
        ("source,target\n#c,b\nb,c\n", "b>c", "skipped as a comment"),
        ("source,target\n#a,b\nb,c\n", "#a>b b>c", "If its line is a comment"),
        ("// roads\na b\n", "//>roads a>b", "Begin a comment with #"),
        ("a -> b 3\n", "a>b_3", "a weight"),
    ],
)
def test_a_second_way_to_read_it_gets_a_warning(text, spelling, warning):
    check(text, spelling, warning)


@pytest.mark.parametrize(
    ("text", "options", "spelling"),
    [
        ("3 2\n0 1\n1 2\n", {"header": True}, "0>1 1>2"),
        ("3 2\n0 1\n1 2\n", {"header": False}, "3>2 0>1 1>2"),
        ("x,y\na,b\n", {"header": True}, "a>b"),
        ("from,to\na,b\n", {"header": False}, "from>to a>b"),
        ("k,x,y\n1,a,b\n", {"columns": ("Y", "x")}, "b>a"),
        ("a b c\nb c\nd\n", {"format": "adjlist"}, "a>b a>c b>c d"),
        ("a b c\nb c\n", {"format": "edgelist"}, "a>b b>c"),
        ("0 1\n0 0\n", {"format": "matrix"}, "0>1"),
        ("0 1 0\n0 0 1\n1 0 0\n", {"format": "edgelist"}, "0=1"),
    ],
)
def test_a_flag_settles_it(text, options, spelling):
    check(text, spelling, **options)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("1 2 5\n2 3\n1 3 4\n", 2, "--format adjlist"),
        ('Source,Target\na,"b\nb,c\n', 2, "a quote opens here"),
        ("a -> b\nb ->\n", 2, "a node at each end"),
        ("a - b\nb - c\n", 1, "--columns 1,3"),
        ("Id,Label\n0,a\n", 1, "a table of nodes"),
        ("3\n2\n0 1\n1 7\n", 4, "from 0 to 2"),
        (",a,b\na,0,x\nb,0,0\n", 2, "not a number"),
        (",a,b,c\na,0,1,0\nb,0,0,1\n", 3, "cut short"),
        ("0 1 0 0\n0 0 1 0\n0 0 0 1\n1 0", 4, "2 values, not 4"),
        ("a: b\nb: c\nc d\n", 3, "no colon"),
    ],
)
def test_a_damaged_table_is_refused_with_its_line(text, line, words):
    message = refusal(text)
    assert f"line {line}:" in message
    assert words in message


def test_an_unknown_column_gets_the_nearest_name():
    assert 'Did you mean "target"?' in refusal("source,target\na,b\n", columns=("source", "targt"))


def test_rows_that_need_care_are_found_deep_in_a_long_file():
    rows = [f"n{step},n{step + 1},Directed" for step in range(20_000)]
    rows[15_000:15_000] = ["# note", '"x,y",z,Undirected', "alone"]
    nodes, edges = parts(read("\n".join(["Source,Target,Type", *rows])))
    assert (len(nodes), len(edges)) == (20_004, 20_002)
    assert ("z", "x,y") in edges
    assert "line 20005:" in refusal("\n".join(["Source,Target,Type", *rows, 'a,"b']))


def test_numerals_and_other_names_mix_in_a_long_file(tmp_path):
    plain = [(str(number), str(number * 7 % 50_000 + 1)) for number in range(50_001, 90_000)]
    edges = [*plain[:20_000], ("050001", "50001"), ("99999999999", "x"), *plain[20_000:], ("x", "1 2")]
    file = tmp_path / "long.csv"
    file.write_text("".join(f"{tail},{head}\n" for tail, head in edges))
    assert set(sccagents.read_graph(file).edges) == set(edges)
