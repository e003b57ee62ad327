"""These tests read what pandas, R, numpy and Cytoscape write, and shapes that are easily misread."""

import pytest

from tests.graphs.support import check, refusal

CYTOSCAPE = '"SUID","interaction","name","selected"\n"1","pp","a (pp) b","false"\n'


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        (CYTOSCAPE + '"2","binds to","b (binds to) c (x) d","false"\n', "a>b b>c_(x)_d"),
        ("# roads\n# km,source,target\n\n5,a,b\n6,b,c\n", "a>b b>c"),
        ("#Target\tSource\tType\na\tb\tUndirected\nb\tc\tDirected\n", "a=b c>b"),
        ("# from Oslo to Rome\na b 1 2\nb c 1 2\n", "a>b b>c"),
        ("source,target,directed\na,b,FALSE\nb,c,TRUE\n", "a=b b>c"),
        ("source,target,type\na,b,0\n", "a>b"),
        ("km,Target,Source ID\n1,b,a\n2,c,b\n", "a>b b>c"),
        ("tonode fromnode\nb a\nc b\n", "a>b b>c"),
        ("Sources,Targets\na,b\n", "a>b"),
        ("node neighbor\na b\nb c\n", "a>b b>c"),
        ("  from to\n1    a  b\n2    b  c\n", "a>b b>c"),
        (" source target\n0 5 6\n1 6 7\n", "5>6 6>7"),
        ('{"source": "a", "target": "b"}\n\n{"source": "b", "target": "c"}\n', "a>b b>c"),
        ('{"schema": {"fields": []}, "data": [{"index": 0, "source": "a", "target": "b"}]}', "a>b"),
        (
            '{"_subgraph_cnt": 1, "objects": [{"_gvid": 0, "name": "s"}, {"_gvid": 1, "name": "a"}, '
            '{"_gvid": 2, "name": "b"}, {"_gvid": 3, "name": "c"}], "edges": [{"tail": 1, "head": 2}]}',
            "a>b c",
        ),
        ("source,target\nWar: I,b\nWar: II,b\n", "War:_I>b War:_II>b"),
        ("Roads\n3\n1\n0 1\n", "0>1 2"),
        (",MILL,POND\nmill,0,1\npond,0,0\n", "mill>pond"),
        ("Node,Mill,Pond\nmill,0,1\npond,0,0\n", "mill>pond"),
        ("| from | to |\n|---|---|\n| a | b |\n| b | c |\n", "a>b b>c"),
        ('"V1","V2","V3"\n0,1,0\n0,0,1\n0,0,0\n', "V1>V2 V2>V3"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0\n', "1>2 2>3"),
        ('"V1","V2","V3"\n1,2,5\n2,3,5\n3,4,5\n', "1>2 2>3 3>4"),
        ("3 3\n0 1 0\n0 0 1\n0 0 0\n", "0>1 1>2"),
        ("3 3\n0 1 5\n1 2 5\n2 0 5\n", "0>1 1>2 2>0"),
        ("a: [b]\nb: [a]\n", "a=b"),
        ('{"source": ["a", "b"], "target": ["b", "c"]}', "a>b b>c"),
        ('{"source": ["a"], "a": ["target"], "target": ["b"]}', "source>a a>target target>b"),
        ('{"to": {"0": 2, "1": 3}, "from": {"0": 1, "1": 2}}', "1>2 2>3"),
        ('{"0": {"source": 1, "target": 2}, "1": {"source": 2, "target": 3}}', "1>2 2>3"),
        ('{"columns": ["target", "source"], "index": [0], "data": [[2, 1]]}', "1>2"),
        ('[["km", "target", "source"], [1, "b", "a"]]', "a>b"),
        ('{"type": "undirected", "links": [["a", "b"]]}', "a=b"),
    ],
)
def test_an_export_is_read(text, spelling):
    check(text, spelling)


@pytest.mark.parametrize(
    ("text", "spelling", "warning"),
    [
        ("source,target\n1,2.0\n2,\n", "1>2.0 2", '"2.0" and "2" were read as two nodes'),
        ("from,to\n1e+05,2\n2,100000\n", "1e+05>2 2>100000", "two nodes"),
        ('"from","to"\n"a",NA\n', "a>NA", "a missing value"),
        ("My graph\na b\nb c\n", "My>graph a>b b>c", ("--header", "put # before the title")),
        ("Road network 2024\n1 2 1\n2 3 1\n", "1>2 2>3", "--no-header"),
        ("0,a,7\n1,5,b\n", "0>a 1>5", "--columns 2,3"),
        ("# a\nb 1\n# b\na 2\n", "b>1 a>2", "LGL"),
        ("0 1 inf\ninf 0 1\n1 inf 0\n", "0>1 1>2 2>0", 'line 1: "inf" in the matrix was read as no edge'),
        ("NA,1,0,0\n0,NA,1,0\n0,0,NA,1\n1,0,0,NA\n", "0>1 1>2 2>3 3>0", 'line 1: "NA" in the matrix'),
        ("u v\na b\nb c\n", "u>v a>b b>c", "--header"),
        ("a:b c\nb:c\n", "a:b>c b:c", "a space after each colon"),
        ("a: b(3)\nb: a(1)\n", "a>b(3) b>a(1)", "a weight"),
        ("[[1, 2], [2], [0]]", "1>2 0", "the neighbours of node 0"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', "1>2", "as positions"),
    ],
)
def test_a_doubtful_export_gets_a_warning(text, spelling, warning):
    check(text, spelling, warning)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CYTOSCAPE + '"2","pp","renamed","false"\n', 'line 3: the name "renamed"'),
        ("0 -> 1 2\n1 -> 2\n", "line 1: the numbers after this arrow"),
        ("{1: [2], 2: [3]}", "use double quotes"),
        ('{"a": {"a": 0, "b": 1}, "b": {"a": 0, "b": 0}}', "Save the matrix as CSV"),
        ('{"names": ["a", "b"], "matrix": [[0, 1], [0, 0]]}', "unknown shape"),
        ('{"nodes": ["a", "b"], "edges": ["a b"]}', "unknown shape"),
    ],
)
def test_an_export_that_would_be_misread_is_refused(text, words):
    assert words in refusal(text)


def test_colons_in_the_names_of_a_csv_file_do_not_make_an_adjacency_list():
    check("War: I,b\nWar: II,b\n", "War:_I>b War:_II>b", name="films.csv")
    check("a: b,c\nb: c\n", "a>b a>c b>c", name="lists.csv")
