"""Some files look like an edge list and are none: road networks under metadata, and clubs by members."""

import random

import pytest

from tests.graphs.support import check, read, refusal, weights

ROADS = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<NUMBER OF LINKS> 3
<ORIGINAL HEADER>~ \tFrom\tTo\tCapacity\tLength\t;
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\t;
\t1\t2\t50\t7\t;
\t2\t3\t50\t1.5\t;
 3 1 60 2;
"""


@pytest.mark.parametrize("name", ["roads.tntp", "roads.txt"])
@pytest.mark.parametrize("text", [ROADS, ROADS.replace("\n", "\r\n"), f"~ a note\n\n{ROADS}"])
def test_a_road_networks_metadata_gives_no_nodes(text, name):
    check(text, "1>2 2>3 3>1 4", name=name)
    assert weights(read(text, name)) == {("1", "2"): 7, ("2", "3"): 1.5, ("3", "1"): 2}


def test_a_road_network_may_number_its_nodes_freely():
    check(ROADS.replace(" 3 1 60", " 3 900 60"), "1>2 2>3 3>900")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ROADS.removesuffix(" 3 1 60 2;\n"), "cut short"),
        (ROADS.replace(" 3 1 60", " 3 one 60"), "line 10: a link must begin"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 9.0;\n", "no <NUMBER OF LINKS>"),
        ("@relation e\n@attribute s numeric\n@attribute t numeric\n@data\n1,2\n", "ARFF"),
        ("33D32945 STP File\nSECTION Graph\nNodes 2\nE 1 2 1\nEND\n", "STP"),
        ("NAME : t\nDIMENSION: 2\nEDGE_DATA_SECTION\n1 2\n-1\n", "TSPLIB"),
    ],
)
def test_other_files_with_metadata_are_refused_by_name(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize("seed", range(60))
def test_a_table_of_clubs_by_members_is_refused_in_any_shape(seed):
    chance = random.Random(seed)
    separator, corner = chance.choice(",;\t"), chance.choice(["", "", "club"])
    members = [f"P{number}" for number in range(chance.randint(3, 14))]
    rows = [[corner, *members]]
    for number in range(chance.randint(2, 30)):
        rows.append([f"club{number}", *(chance.choice("001") for _ in members)])
    text = chance.choice(["", "Clubs\n"]) + "".join(separator.join(row) + "\n" for row in rows)
    assert "the rows and the columns of this table name different things" in refusal(text)


def test_an_edge_list_with_columns_of_flags_is_still_read():
    check("person,friend,a,b,c\nann,bob,0,0,1\ncy,di,1,0,0\n", "ann>bob cy>di", "the edges were read from")
    assert len(read(",Ann,Bob\nchess,1,0\n", format="edgelist", header=True).graph) == 2
