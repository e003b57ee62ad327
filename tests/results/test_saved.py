"""A result that was saved, by this release or an earlier one, opens whole."""

import json

import pytest

import sccagents
from sccagents import InputError, Result
from sccagents.scenario.bundled import bundled
from tests.support import ROOT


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
