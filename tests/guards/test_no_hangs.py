"""Whatever a student hands in, a command ends soon, and says what is wrong and where."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import sccagents
from sccagents import InputError
from sccagents.guards.authorship import is_authors
from sccagents.guards.footprint import MOST_VISITS, footprint_of
from sccagents.scenario.registry import find_judge, find_protocol

pytestmark = pytest.mark.usefixtures("samples", "few_cases")
RIGHT = Path(__file__).with_name("verdicts").joinpath("waits_for_enter.py.txt").read_text()
ASKS = 'input("press Enter")'


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("sccagents.guards.watchdog.PATIENCE_SECONDS", 0.3)


def test_a_library_is_known_by_its_record_wherever_it_lies(tmp_path, monkeypatch):
    (tmp_path / "lib-1.0.dist-info").mkdir()
    (tmp_path / "lib-1.0.dist-info/RECORD").write_text("lib/__init__.py,,\nsingle.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    libraries = ["lib/inner/part.py", "single.py", "pydantic/main.py", ".local/site-packages/any.py"]
    assert not any(is_authors(str(tmp_path / file)) for file in libraries)
    assert all(is_authors(str(tmp_path / file)) for file in ("mine.py", "helpers/lib.py"))
    assert is_authors(str(tmp_path / "single.py"), {str(tmp_path / "single.py")})


def test_the_walk_through_a_protocols_code_has_a_bound():
    chain = "".join(f"def f{n}(): return f{n + 1}\n" for n in range(2 * MOST_VISITS))
    Path("mine.py").write_text(chain + RIGHT.replace(ASKS, "f0()"))
    assert MOST_VISITS / 2 < len(footprint_of(find_protocol("mine.py")).places) < MOST_VISITS + 20


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    "ending",
    [
        "while True: pass",
        "import time; time.sleep(1000)",
        "import queue; queue.Queue().get()",
        "    def __init__(self): all(1 for _ in iter(int, 1))",
        "    def check_cases(self): yield from (0 for _ in iter(int, 1) if False)",
    ],
)
def test_a_file_that_never_finishes_loading_is_stopped_at_its_line(cli, ending):
    verify = "    def verify(self, graph, states): return True\n"
    Path("mine.py").write_text(RIGHT.replace(ASKS, "pass") + verify + ending)
    done = cli("check", "mine.py")
    assert done.code != 0 and "did not return" in done.err and "mine.py, line 16" in done.err


@pytest.mark.usefixtures("impatient")
def test_a_slow_import_of_a_library_is_no_endless_call(tmp_path, monkeypatch):
    (folder := tmp_path / "site-packages").mkdir()
    (folder / "slow_library.py").write_text("import time; time.sleep(0.8)")
    monkeypatch.syspath_prepend(folder)
    Path("mine.py").write_text("import slow_library\n" + RIGHT.replace(ASKS, "pass"))
    assert sccagents.check("mine.py", judge="max-consensus", exhaustive=True).ok


@pytest.mark.parametrize("search", [(), ("--exhaustive",)])
@pytest.mark.parametrize("asks", [ASKS, "import sys; sys.stdin.read()", "import sys; list(sys.stdin)"])
def test_input_fails_at_once_with_its_line(cli, search, asks):
    Path("mine.py").write_text(RIGHT.replace(ASKS, asks))
    done = cli("check", "mine.py", "--judge", "max-consensus", *search)
    assert done.code == 1 and "nobody can type" in done.out and "mine.py, line 13" in done.out
    assert not Path("counterexample.yaml").exists()


def test_input_fails_while_a_file_loads_too(cli):
    Path("mine.py").write_text(f"{ASKS}\n{RIGHT}")
    done = cli("check", "mine.py", "--judge", "max-consensus")
    assert done.code == 2 and "nobody can type" in done.err and "mine.py, line 1:" in done.err


PAUSED = """
import itertools, sys, time, sccagents, sccagents.guards.watchdog as watchdog
watchdog.PATIENCE_SECONDS = 0.3

class Person:
    lines = itertools.cycle(sys.argv[1:])

    def readline(self):
        time.sleep(0.8)
        return next(self.lines) + "\\n"

sys.stdin = Person()
found = sccagents.check("mine.py", judge="max-consensus", scenario="link.yaml", exhaustive=True)
print(found.ok, found.counterexample, found.failure)
"""


@pytest.mark.parametrize(("typed", "ending"), [("continue", "True None None"), ("quit y", "False None")])
def test_time_under_a_debugger_does_not_count(typed, ending):
    pause = 'if node.name == "a": breakpoint()'
    Path("mine.py").write_text(RIGHT.replace(ASKS, pause))
    command = [sys.executable, "-c", PAUSED, *typed.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert "(Pdb)" in done.stdout and ending in done.stdout and "did not return" not in done.stdout


def test_a_judge_needs_no_start_and_no_step(cli):
    arguments = ("--judge", "judge_only.py")
    assert cli("run", "pair.yaml", "--protocol", "start_at_zero.py", *arguments).code == 0
    assert cli("run", "link.yaml", "--protocol", "start_at_zero.py", *arguments).code == 1
    assert cli("check", "start_at_zero.py", *arguments).code == 1
    judge = find_judge("judge_only.py")
    assert type(pickle.loads(pickle.dumps(judge))) is type(judge)
    with pytest.raises(InputError, match="no `start` method"):
        find_protocol("judge_only.py")


@pytest.mark.parametrize("name", ["mine.py", "HW.PY"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_loads_as_windows_saves_it_and_errors_quote_its_lines(cli, name, encoding):
    source = '"""réseau – TP 2"""\n' + RIGHT.replace(ASKS, "assert node.name == '1', 'é'")
    Path(name).write_bytes(source.replace("\n", "\r\n").encode(encoding))
    done = cli("run", "pair.yaml", "--protocol", name)
    assert done.code == 1 and f"{name}, line 14: assert node.name == '1', 'é'" in done.err


def test_a_file_that_is_no_text_says_how_to_save_it(cli):
    Path("mine.py").write_bytes(b"PK\x03\x04\0\0\0")
    done = cli("run", "pair.yaml", "--protocol", "mine.py")
    assert (
        done.code == 2
        and done.err == "Error: mine.py: this is not text that can be read. Save it as UTF-8.\n"
    )


@pytest.mark.parametrize("decorator", ["@dataclass", "@dataclass(frozen=True)", "@dataclass(kw_only=True)"])
def test_a_message_under_dataclass_is_told_to_drop_it(cli, decorator):
    Path("mine.py").write_text(Path("decorated.py").read_text().replace("@dataclass", decorator))
    done = cli("run", "pair.yaml", "--protocol", "mine.py")
    assert "Remove `@dataclass`" in done.err and f"mine.py, line 6: {decorator}" in done.err


def test_a_counterexample_is_shown_even_if_it_cannot_be_saved(cli, monkeypatch):
    def refuse(path, content):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    done = cli("check", "literal")
    assert "1 -> 2, 2 -> 1, 3 -> 1" in done.out and "Saved" not in done.out
    assert done.code == 2 and "cannot be written" in done.err
