"""These tests read files of node values."""

import pytest

from sccagents.errors import InputError
from sccagents.graphs.values import read_values


@pytest.fixture
def read(tmp_path):
    def values(text, encoding="utf-8"):
        path = tmp_path / "file"
        path.write_bytes(text.encode(encoding))
        return read_values(path, "readings.csv").data

    return values


@pytest.mark.parametrize(
    "text",
    [
        "a,2.5\nb,-1000\n",
        "a 2.5\n\n# note\nb  -1e3",
        "a 2,5\nb -1000\n",
        "node;value\r\na;2,5\r\nb;-1.000,0\r\n",
        'Sensor,Reading\n"a","2.5"\nb,"-1,000"\n',
        "Readings of 2024\n\nValue\tName\n2.5\ta\n−1000\tb\n",
        "Readings,\n,\na,2.5\nb,-1000\n",
        ",node,value\n0,a,2.5\n1,b,-1000\n",
        ",0\na,2.5\nb,-1000\n",
        "```csv\n| node | value |\n|---|---|\n| a | 2.5 |\n| b | -1 000 |\n```\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_way_of_saving_changes_nothing(read, text, encoding):
    assert read(text, encoding) == {"a": {"value": 2.5}, "b": {"value": -1000}}


@pytest.mark.parametrize("names", [("Room 1", "Room 2"), ("#a", "Gate #B"), ("010", "10")])
@pytest.mark.parametrize("header", ["", "node,value\n"])
def test_names_stay_as_typed(read, names, header):
    assert read(header + "{},1\n{},2\n".format(*names)) == {names[0]: {"value": 1}, names[1]: {"value": 2}}


def test_further_columns_are_typed_data(read):
    assert read("name;liar;value;rate;code\na;TRUE;1;0,5;007\nb;false;2;3;\n") == {
        "a": {"value": 1, "liar": True, "rate": 0.5, "code": "007"},
        "b": {"value": 2, "liar": False, "rate": 3},
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "readings.csv: the file holds no values"),
        ("node,value\nnode,value\n", "the file holds no values"),
        ("a,1\nb,high\n", 'line 2: the value "high" of "b"'),
        ("a,1\nb,inf\n", 'line 2: the value "inf"'),
        ("a,NA\nb,1\n", "line 1: this row has no value"),
        ("a,1\nb\n", "line 2: this row has no value"),
        ("a,1\nb,2\na,3\n", 'line 3: "a" has a second value'),
        ("a\t1,234\n", 'line 1: the value "1,234"'),
        ("node,value\na,2,5\n", "line 2: this row has more cells"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_first_row_whose_number_a_comma_has_split_is_no_title(tmp_path):
    (file := tmp_path / "values.csv").write_text("a,1,200\nb,3\nc,4\n")
    reading = read_values(file, "values.csv")
    assert {name: data["value"] for name, data in reading.data.items()} == {"a": 1, "b": 3, "c": 4}
    assert 'line 1: "1,200" was read as 1 and a further cell' in reading.warnings[0]


@pytest.mark.parametrize(
    ("header", "value", "is_noted"),
    [("floor,temperature", 1, True), ("floor,Value", 21.5, False), ("value,temperature", 1, False)],
)
def test_a_choice_among_columns_of_numbers_is_noted(tmp_path, header, value, is_noted):
    (path := tmp_path / "rooms.csv").write_text(
        f"id,label,{header},note\na,Hall,1,21.5,3\nb,Loft,2,19,cold\n"
    )
    data, warnings = read_values(path, "rooms.csv")
    note = (
        'rooms.csv: the values were taken from the column "floor", and not from "temperature". '
        'To choose a column, give it the header "value".'
    )
    assert data["a"]["value"] == value and warnings == (note,) * is_noted
