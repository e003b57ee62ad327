import json

import networkx as nx
import pytest

import sccagents
from sccagents import InputError
from sccagents.files import write_whole
from sccagents.protocols import Paper


def test_results_hold_the_callers_own_nodes_and_nothing_is_printed(capsys):
    result = sccagents.run(nx.DiGraph([(1, "1"), ("1", 1), ("1", (2, 3))]))
    assert sorted(result.sccs, key=len) == [{(2, 3)}, {1, "1"}]
    assert (result.sources, result.sinks, result.k_i[2, 3]) == ([{1, "1"}], [{(2, 3)}], 3)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("kind", "sccs"), [(nx.Graph, 1), (nx.MultiGraph, 1), (nx.DiGraph, 3), (nx.MultiDiGraph, 3)]
)
def test_any_networkx_class(kind, sccs):
    result = sccagents.run(kind([(1, 2), (1, 2), (2, 2), (2, 10)]))
    assert (len(result.sccs), result.diameter) == (sccs, 2)


def test_the_json_form():
    data = json.loads(sccagents.run("example1", trace=True).to_json())
    assert (
        data
        | {
            "format": 1,
            "name": "Example 1",
            "protocol": "paper",
            "engine": "agents",
            "seed": 0,
            "graph": {"nodes": 6, "edges": 8},
            "ended": "halted",
            "rounds": 6,
            "diameter": 5,
            "sccs": [["1", "2"], ["3", "4"], ["5", "6"]],
            "sources": [["1", "2"]],
            "sinks": [["5", "6"]],
            "correct": True,
            "wrong": [],
        }
        == data
    )
    assert (data["messages"]["sent"], data["trace"][2]["z"]["4"]) == (48, ["3"])


@pytest.mark.parametrize(
    ("source", "keywords", "words"),
    [
        (nx.DiGraph(), {}, "no nodes"),
        (42, {}, "cannot run a"),
        ("exampel1", {}, 'Did you mean "example1"'),
        ("missing.csv", {}, "no such file"),
        ("example1", {"engine": "bach"}, 'Did you mean "batch"'),
        ("example1", {"protocol": int}, "not a protocol"),
        ("example1", {"workers": 0}, "at least 1"),
        ("example1", {"seed": "x"}, "whole number"),
    ],
)
def test_bad_input_raises_input_error(source, keywords, words):
    with pytest.raises(InputError, match=words):
        sccagents.run(source, **keywords)


def test_answers_come_from_the_nodes_and_the_judge_can_disagree():
    class Boasts(Paper):
        def diameter(self, states, rounds, reliable):
            return rounds

    for size, compared in ((10, "in full"), (1500, "by sample")):
        result = sccagents.run(nx.star_graph(size), protocol=Boasts)
        assert (result.diameter, result.correct, result._record.report.compared) == (3, False, compared)
        assert [(each.field, each.expected) for each in result.wrong] == [("diameter", 2)]
    assert sccagents.run("example1", protocol=Boasts, verify=False).correct is None


def test_an_interrupted_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def interrupted(self, data):
        self.write_text("half")
        raise KeyboardInterrupt

    (file := tmp_path / "kept.json").write_text("old")
    monkeypatch.setattr("pathlib.Path.write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_whole(file, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept.json", "old")]
