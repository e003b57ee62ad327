"""`mark` gives every submission a true mark, whatever the others do, and loses nothing."""

import csv
import os
import signal
import subprocess
import sys
import time
import unicodedata
import zipfile
from pathlib import Path

import pytest

import sccagents
from sccagents.marking.submissions import find_submissions
from sccagents.scenario.bundled import bundled_exercises
from tests.support import COMMAND

MAXIMUM = bundled_exercises()["maximum"]
RIGHT = (MAXIMUM / "solution.py").read_text()
STARTER = (MAXIMUM / "starter.py").read_text()


def write(files, folder="class"):
    for name, text in files.items():
        file = Path(folder, name)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, "utf-8")


def doing(statement):
    return RIGHT.replace("        return State(y=max", f"        {statement}\n        return State(y=max")


def marks(folder="out"):
    with Path(folder, "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["submission"]: (row["passed"], row["reason"]) for row in csv.DictReader(file)}


@pytest.fixture
def mark(cli):
    """Mark by an exercise that is quick to pass, since it is for one graph."""
    cli("new", "week", "--exercise")
    judge = Path("week/judge.py")
    judge.write_text(judge.read_text().replace('check_inputs = "any"', 'family = "given"'))
    return lambda *flags, source="class": cli("mark", "week", source, "-o", "out", *flags)


def test_no_submission_harms_another_and_each_gets_its_reason(mark):
    reasons = {
        "lazy.py": (STARTER, "node a has y = 3; right is 5"),
        "loops.py": ("while True: pass", "longer than the limit of 4 seconds"),
        "sleeps.py": (doing("import time; time.sleep(999)"), "longer than the limit"),
        "exits.py": ("import sys; sys.exit(0)", "SystemExit"),
        "vanishes.py": (doing("import os; os._exit(0)"), "ended its own process with the exit code 0"),
        "asks.py": (doing("input()"), "nobody can type"),
        "hoards.py": ("kept = []\nwhile True: kept.append(b'x' * 10**7)", "limit of 250 megabytes"),
        "interrupts.py": ("raise KeyboardInterrupt", "KeyboardInterrupt"),
        "typo.py": ("def f(:", "typo.py, line 1"),
        "essay.pdf": ("%PDF", "no Python file"),
        "random.py": ("def random(): return 4", "Its random.py has the name of a module"),
    }
    others = {
        "right.py": doing("import random; random.Random"),
        "litters.py": "open('right.py', 'w').write('gone')\nprint('x' * 10**6)\n" + RIGHT,
    }
    write({name: text for name, (text, _) in reasons.items()} | others)
    done = mark("--seconds", 4, "--megabytes", 250)
    assert done.code == 0 and "2 of 13 submissions passed" in done.out
    found = marks()
    assert {name: found[name] for name in others} == dict.fromkeys(others, ("True", ""))
    for name, (_, words) in reasons.items():
        assert found[name][0] == "False" and words in found[name][1], found[name]
    assert Path("class/right.py").read_text() == others["right.py"]
    assert "<html" in Path("out/replays/lazy.py.html").read_text("utf-8")


def test_a_counterexample_that_is_handed_back_fails_again(mark, cli):
    write({"lazy.py": STARTER})
    mark()
    assert cli("run", "out/replays/lazy.py.yaml", "--protocol", "class/lazy.py", "--judge", "week").code == 1


HELPED = RIGHT.replace("max(", "best(").replace("from sccagents", "from util import best\nfrom sccagents")


def test_a_zip_file_is_marked_as_a_course_system_gives_it(mark):
    zoe = unicodedata.normalize("NFD", "Zoë Müller_123")
    entries = {
        f"hw 1/{zoe}/code/main.py": HELPED,
        f"hw 1/{zoe}/code/util.py": "best = max",
        f"hw 1/{zoe}/code/starter.py": STARTER,
        "hw 1/bo/main.py": HELPED,
        "hw 1/bo/util.py": "best = min",
        "hw 1\\=cmd().PY": RIGHT,
        "hw 1/empty/": "",
        "hw 1/two/a.py": RIGHT,
        "hw 1/two/b.py": RIGHT,
        "__MACOSX/hw 1/._bo": "",
        "hw 1/.DS_Store": "",
    }
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name, text in entries.items():
            archive.writestr(name, text)
    assert mark(source="all.zip").code == 0
    assert [(name.removeprefix("hw 1/"), passed) for name, (passed, _) in marks().items()] == [
        *[("=cmd().PY", "True"), ("bo", "False"), ("empty", "False"), ("two", "False")],
        ("Zoë Müller_123", "True"),
    ]
    assert "a.py, b.py" in marks()["hw 1/two"][1]


def test_a_submission_can_import_only_its_own_helpers(mark):
    Path("week/util.py").write_text("best = min")
    cheat = "from solution import Solution as Base\nclass Mine(Base): pass"
    write({"ada/main.py": HELPED, "ada/util.py": "best = max", "cheat.py": cheat})
    mark()
    assert marks()["ada"][0] == "True" and "No module named 'solution'" in marks()["cheat.py"][1]


def test_the_solution_is_found_beside_a_starter_and_a_test(mark):
    broken = "from mine import Solution\nclass Broken(Solution):\n    def step(self, *all): pass"
    for student, solution in (("ada", RIGHT), ("ben", STARTER + "# later")):
        write(
            {"mine.py": solution, "starter.py": STARTER + "# old", "test_mine.py": broken}, f"class/{student}"
        )
    mark()
    assert marks()["ada"][0] == "True" and marks()["ben"][1].startswith("mine.py: it gives a wrong answer")


def test_a_name_stays_text_in_a_spreadsheet(mark):
    write({"=1+1.txt": "", 'a,"b".txt': ""})
    mark()
    assert list(marks()) == ["'=1+1.txt", 'a,"b".txt']


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ({"ada/main.py": HELPED, "ada/util.py": ""}, ["ada"]),
        ({"ada/src/main.py": RIGHT, "ada/notes.txt": ""}, ["ada"]),
        ({"all/week/ada.py": RIGHT, "all/week/ben.py": RIGHT}, ["all/week/ada.py", "all/week/ben.py"]),
        ({"ada.py": RIGHT, "out/marks.csv": ""}, ["ada.py"]),
    ],
)
def test_a_lone_folder_is_a_student_unless_it_holds_a_class(tmp_path, files, names):
    write(files, tmp_path)
    assert [each.name for each in find_submissions(tmp_path, b"", tmp_path / "out")] == names


@pytest.mark.parametrize("name", ["../a.py", "/a.py", "x/../../a.py", "..\\a.py", "C:\\a.py", "large.py"])
def test_a_zip_file_that_leads_outside_or_is_too_large_is_refused(mark, name, monkeypatch):
    monkeypatch.setattr("sccagents.marking.archive.MOST_BYTES", 10**6)
    with zipfile.ZipFile("all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, " " * 2 * 10**6 if name == "large.py" else "")
    done = mark(source="all.zip")
    assert done.code == 2 and ("past the limit" if name == "large.py" else "leads outside") in done.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("week nowhere -o out", "no such folder or zip file"),
        ("week week/judge.py -o out", "no zip file"),
        ("week empty -o out", "no submissions"),
        ("week class -o class", "a folder of its own"),
        ("week class -o week/judge.py", "this is a file"),
        ("maximun class -o out", 'Did you mean "maximum"?'),
        ("class week -o out", "this is no exercise"),
        ("week class -o out --seconds 0", "above 0"),
        ("week class -o out --megabytes 5", "100 or more"),
    ],
)
@pytest.mark.usefixtures("mark")
def test_bad_input_is_refused(cli, arguments, words):
    write({"a.py": RIGHT})
    Path("empty").mkdir()
    done = cli("mark", *arguments.split())
    assert done.code == 2 and words in done.err


@pytest.mark.parametrize(
    ("file", "text", "code", "words"),
    [
        ("solution.py", STARTER, 2, "own solution fails"),
        ("starter.py", RIGHT, 0, "passes as it is"),
        ("starter.py", "def f(:", 2, "does not load"),
        ("judge.py", (MAXIMUM / "judge.py").read_text().replace('["value"]', '["valeu"]'), 2, "cannot judge"),
    ],
)
def test_the_exercise_is_tried_first(mark, file, text, code, words):
    write({"notes.txt": ""})
    Path("week", file).write_text(text)
    done = mark()
    assert (done.code, words in done.err, Path("out").exists()) == (code, True, code == 0)


def test_only_what_has_changed_is_marked_again(mark):
    write({"a.py": RIGHT, "b/main.py": HELPED, "b/util.py": "best = min"})
    mark()
    assert Path("out/replays/b.html").exists()
    write({"b/util.py": "best = max", "c.py": STARTER})
    Path("out/marks.csv").write_text("my own notes")
    again = mark()
    assert "a.py" not in again.err and "2 of 3 submissions passed. 1 had been marked" in again.out
    assert Path("out/marks-edited-1.csv").read_text() == "my own notes"
    assert not Path("out/replays/b.html").exists()
    Path("week/scenario.yaml").write_text("graph: {edges: [1 -> 2]}")
    assert "3 of 3 submissions passed." in mark().out.splitlines()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal to a group of processes")
def test_an_interrupted_marking_goes_on_where_it_stopped(mark, tmp_path):
    waits = f"import os, time\nwhile not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.05)\n"
    write({"a.py": RIGHT, "b.py": waits + RIGHT})
    command = [*COMMAND, "mark", "week", "class", "-o", "out", "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as marking:
        assert "a.py: passed" in marking.stderr.readline()
        time.sleep(0.3)
        os.killpg(marking.pid, signal.SIGINT)
        assert "Traceback" not in marking.stderr.read()
    assert marking.returncode == 130 and list(marks()) == ["a.py"]
    Path("go").touch()
    assert "2 of 2 submissions passed. 1 had been marked" in mark().out


def test_the_judges_measurements_on_the_exercises_own_graph_are_further_columns(mark):
    judge = Path("week/judge.py")
    method = (
        "\n    def measurements(self, graph, states, run):\n"
        "        return {'=y': sum(each.y for each in states.values()), 'passed': len(graph), 'n': 1e999}\n"
    )
    judge.write_text(judge.read_text() + method)
    write({"ada.py": RIGHT, "lazy.py": STARTER, "typo.py": "def f(:"})
    runs = [sccagents.run("week", protocol=f"class/{name}.py").measurements for name in ("ada", "lazy")]
    for _ in range(2):  # the second time, the marks come from marking.json
        assert mark().code == 0
        with Path("out/marks.csv").open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        assert header == ["submission", "passed", "reason", "'=y", "measured.passed", "n"]
        assert [row[1] for row in rows] == ["True", "False", "False"] and runs[0] != runs[1]
        assert [row[3:] for row in rows] == [*(list(map(str, each.values())) for each in runs), [""] * 3]
    judge.write_text(judge.read_text().replace("len(graph), 'n'", "lenn(graph), 'n'"))
    done = mark()
    assert (done.code, "cannot measure" in done.err) == (2, True)
