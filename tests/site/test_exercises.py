"""Exercises on a site, with no browser: how they are built, opened, checked and corrected."""

import base64
import json
from pathlib import Path

import pytest

from sccagents.parallel import Workers
from sccagents.scenario.bundled import EXERCISES
from sccagents.site import build, trying
from sccagents.site.checking import Job, run_job
from sccagents.site.course import file_for
from tests.site.studying import course_of, edit, write_exercise
from tests.support import ROOT

TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")
RAISING = "\n    def verify(self, graph, states):\n        return 1 / 0\n"


@pytest.fixture
def site_command(cli, monkeypatch):
    """Runs the command with no runtime, and gives its exit code and what it has complained of."""
    monkeypatch.setattr(build, "write_runtime", lambda *_: {"compiled": True, "remark": None})
    monkeypatch.setattr(trying, "Workers", lambda count: Workers(1))

    def run(*arguments):
        done = cli("site", "out", *arguments)
        return done.code, " ".join(done.err.split())

    return run


def page_data():
    page = Path("out/index.html").read_text("utf-8")
    return json.loads(page.partition('type="application/json">')[2].partition("</script>")[0])


def checked(tab, code):
    assert tab.do("code", file="mine.py", text=code) == {}
    return json.loads(run_job(json.dumps(tab.do("prepare check", kind="sample")["job"]), lambda *_: None))


def test_an_exercise_heads_the_menu_and_its_solution_is_not_published(site_command, tmp_path):
    week = write_exercise(tmp_path / "week 1")
    edit(week / "solution.py", "class Solution", "# the secret\nclass Solution")
    assert site_command(week, "merge") == (0, "")
    page = Path("out/index.html").read_text("utf-8")
    assert "the secret" not in page and str(tmp_path) not in page
    groups = {group["label"]: [name for name, _ in group["items"]] for group in page_data()["menu"]}
    assert sorted(groups["This course"]) == ["merge", "week-1"] and groups["Exercises"] == list(EXERCISES)
    assert page_data()["view"]["settings"]["protocol"] == "my_week_1.py"


@pytest.mark.parametrize("file", ["judge.py", "starter.py"])
@pytest.mark.parametrize(
    "line",
    [
        "import solution",
        "import helper",
        "def later():\n    from solution import State",
        "__import__('solution')",
    ],
)
def test_no_import_takes_the_solution_into_a_site(site_command, file, line):
    week = write_exercise(Path("week"))
    (week / "helper.py").write_text("import solution")
    (week / file).write_text(f"{(week / file).read_text()}\n{line}\n")
    code, said = site_command("week")
    assert code == 2 and "never put into a site" in said and not Path("out").exists()


def test_no_flag_takes_the_solution_into_a_site(site_command):
    write_exercise(Path("week"))
    code, said = site_command("week", "--protocol", "week/solution.py")
    assert code == 2 and "never put into a site" in said


def test_an_exercise_is_tried_first(site_command):
    week = write_exercise(Path("week"))
    (week / "solution.py").write_text((week / "starter.py").read_text())
    code, said = site_command("week")
    assert code == 2 and "own solution fails" in said and not Path("out").exists()


def test_a_second_judge_a_raising_judge_and_a_missing_module_get_warnings(site_command):
    Path("one.py").write_text(TEMPLATE)
    judge = (ROOT / "scenarios/exercises/maximum/judge.py").read_text("utf-8")
    Path("two.py").write_text(f"{judge}{RAISING}\ndef later():\n    from numpy import f2py, testing\n")
    code, said = site_command("--judge", "one.py", "--judge", "two.py")
    assert code == 0 and "only the last --judge counts" in said and "--exercise" in said
    assert "two.py raises an exception" in said and 'no "numpy.f2py"' in said and "numpy.testing" not in said


def test_each_exercise_has_its_own_judge_and_helpers(new_tab, tmp_path):
    folders = [write_exercise(tmp_path / "a/week"), write_exercise(tmp_path / "b/week", "homework")]
    for folder, field in zip(folders, ["y", "distance"], strict=True):
        (folder / "helper.py").write_text(f"FIELD = {field!r}")
        edit(folder / "judge.py", f'{{"{field}":', "{FIELD:")
        edit(folder / "judge.py", "from sccagents", "from helper import FIELD\nfrom sccagents")
    tab = new_tab(course_of(*folders))
    for name, own in zip(["week", "week-2"], folders, strict=True):
        tab.do("open", scenario=name)
        for folder in folders:
            report = checked(tab, (folder / "solution.py").read_text())
            assert report["passed"] == (folder == own) and report["judged"].endswith(f"judge, {name}.")
    for kind in ("history", "exhaustive"):
        assert not Job(**tab.do("prepare check", kind=kind)["job"]).can_pass


@pytest.mark.parametrize("name", EXERCISES)
def test_a_bundled_exercise_opens_even_if_the_students_file_is_broken(new_tab, name):
    tab = new_tab()
    assert tab.do("restore", files={file_for(name): "def"}, item={"origin": name}) == {}
    assert tab.view["judge"] == name and tab.view["lesson"] and tab.view["run"]["keys"]


def test_a_saved_scenario_is_no_exercise_in_another_browser(new_tab):
    tab = new_tab()
    tab.do("open", scenario="homework")
    saved = tab.do("download", what="scenario")["file"]["text"]
    fresh = new_tab()
    fresh.do("load", name="saved.yaml", content=base64.b64encode(saved.encode()).decode())
    report = checked(fresh, TEMPLATE)
    assert (report["passed"], report["tone"]) == (False, "plain") and "own check" in report["judged"]


def test_an_exception_in_the_judge_is_called_the_judges_fault(new_tab, tmp_path):
    week = write_exercise(tmp_path / "week")
    (week / "judge.py").write_text((week / "judge.py").read_text() + RAISING)
    tab = new_tab(course_of(week))
    report = checked(tab, (week / "solution.py").read_text())
    assert report["headline"].startswith("The judge week failed") and "counterexample" not in report
    tab.do("go", round=20)
    assert tab.view["failure"].startswith("the judge failed")


@pytest.mark.parametrize("is_drawn_on", [False, True])
def test_a_corrected_exercise_has_the_new_task_and_keeps_what_was_drawn(new_tab, tmp_path, is_drawn_on):
    week = write_exercise(tmp_path / "week")
    old = new_tab(course_of(week))
    old.do("go", round=1)
    if is_drawn_on:
        old.do("rename", node="a", name="mine")
    assert old.do("restore", **old.stored()) == {} and not old.view["item"]["hasChanged"]
    edit(week / "scenario.yaml", "Each node starts", "Now each node starts")
    edit(week / "scenario.yaml", "c -> d <-> e", "c -> d <-> e\n    - e -> a")
    new = new_tab(course_of(week))
    assert new.do("restore", **old.stored()) == {}
    view = new.view
    assert view["item"]["hasChanged"] and view["lesson"]["watch"][0].startswith("Now each")
    assert ("mine" in view["run"]["keys"]) == is_drawn_on
    assert len(view["run"]["graph"]["edges"]) == (6 if is_drawn_on else 7)


def test_a_drawing_outlives_its_exercise_and_its_file(new_tab, tmp_path):
    old = new_tab(course_of(write_exercise(tmp_path / "week")))
    old.do("rename", node="a", name="mine")
    new = new_tab()
    assert new.do("restore", **old.stored()) == {}
    assert "mine" in new.view["run"]["keys"] and new.view["judge"] is None and new.view["failure"] is None
