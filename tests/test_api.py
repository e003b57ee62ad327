import json

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Result
from sccagents.files import write_whole
from sccagents.protocols import Paper
from sccagents.scenario.bundled import bundled
from tests.support import ROOT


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


@pytest.mark.parametrize("name", bundled())
def test_a_saved_result_opens_whole(tmp_path, name):
    result = sccagents.run(name, trace=True)
    result.save(tmp_path / "a.json")
    loaded = Result.load(tmp_path / "a.json")
    loaded.save(tmp_path / "b.json")
    assert (loaded.to_json(), str(loaded), loaded.ok) == (result.to_json(), str(result), result.ok)
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()


def test_a_result_saved_in_format_1_still_opens(tmp_path):
    stored = ROOT / "tests/stored/format-1/result.json"
    result = Result.load(stored)
    assert (result.sccs, result.trace[-1]["y"]["c"]) == ([{"a", "b"}, {"c"}], 3)
    result.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again | json.loads(stored.read_text()) == again


@pytest.mark.parametrize(
    ("format", "field", "final"),
    [(2, "y", {"a": 5, "b": 4, "d": 4}), (3, "distance", {"a": 0, "b": 10, "c": 15})],
)
def test_a_result_saved_in_a_later_format_still_opens_and_runs_again(format, field, final, tmp_path):
    folder = ROOT / f"tests/stored/format-{format}"
    result, stored = Result.load(folder / "result.json"), json.loads((folder / "result.json").read_text())
    assert (stored["format"], result.final[field]) == (format, final)
    result.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again | stored == again
    for source in ("result.json", "scenario.yaml"):
        assert sccagents.run(folder / source, seed=0, trace=True).trace == result.trace


def test_a_saved_result_with_a_lesson_positions_noise_and_a_picture_still_opens(tmp_path):
    folder = ROOT / "tests/stored/format-3"
    result, stored = Result.load(folder / "lesson.json"), json.loads((folder / "lesson.json").read_text())
    result.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again | stored == again and {"noise", "picture"} <= again.keys()
    assert (
        again["scenario"]["positions"]["b"] == [0.5, 0.2] and again["scenario"]["lesson"]["answer"] == "No."
    )
    for source in ("lesson.json", "lesson.yaml"):
        assert sccagents.run(folder / source, seed=0, trace=True).trace == result.trace


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"format": 1', '"format": 99'), "newer sccagents"),
        (lambda text: text.replace('"rounds": 6', '"rounds": 7'), "damaged"),
        (lambda text: text.replace('"scenario"', '"other"'), "-o FILE.json"),
    ],
)
def test_a_damaged_result_is_refused(tmp_path, damage, words):
    sccagents.run("example1").save(file := tmp_path / "a.json")
    file.write_text(damage(file.read_text()))
    with pytest.raises(InputError, match=words):
        Result.load(file)


def test_an_interrupted_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def interrupted(self, data):
        self.write_text("half")
        raise KeyboardInterrupt

    (file := tmp_path / "kept.json").write_text("old")
    monkeypatch.setattr("pathlib.Path.write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_whole(file, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept.json", "old")]
