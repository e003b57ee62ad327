"""The console, through a pseudo-terminal of 80 by 24."""

import json
import os
import select
import subprocess
import time
from types import SimpleNamespace

import pyte
import pytest

import sccagents
from sccagents.results.cells import text
from sccagents.studies.tables import printed_tables
from sccagents.views.terminal.keys import unix_keys, windows_reader
from tests.support import AWKWARD, COMMAND, ROOT

termios = pytest.importorskip("termios", reason="it needs a Unix pseudo-terminal")
RIGHT, LEFT, DOWN, UP, END = (f"\x1b[{letter}" for letter in "CDBAF")
ALTERNATE_ON, ALTERNATE_OFF = b"\x1b[?1049h", b"\x1b[?1049l"


class Terminal:
    def __init__(self, arguments, environment):
        self.master, self.slave = os.openpty()
        termios.tcsetwinsize(self.slave, (24, 80))
        self.modes = termios.tcgetattr(self.slave)
        self.screen = pyte.HistoryScreen(80, 24, history=10_000)
        self.stream, self.raw = pyte.ByteStream(self.screen), b""
        inherited = {
            key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES", "NO_COLOR")
        }
        self.process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            env=inherited | {"TERM": "xterm-256color", "PYTHONIOENCODING": "utf-8"} | environment,
            preexec_fn=lambda: os.login_tty(self.slave),
        )

    def _read(self, seconds):
        if ready := select.select([self.master], [], [], seconds)[0]:
            self.raw += (data := os.read(self.master, 65536))
            self.stream.feed(data)
        return ready

    def _until(self, happened):
        deadline = time.monotonic() + 60
        while not happened():
            assert time.monotonic() < deadline, self.text
            self._read(0.05)
        while self._read(0.05):
            pass

    @property
    def text(self):
        return "\n".join(self.screen.display)

    @property
    def lines(self):
        """With the scrollback."""
        above = ["".join(row[column].data for column in range(80)) for row in self.screen.history.top]
        return [line.rstrip() for line in above + self.screen.display]

    def expect(self, words, after=""):
        os.write(self.master, after.encode())
        self._until(lambda: words in self.text)
        return self.text

    def finish(self, after=""):
        """The exit code, once the terminal is seen to be as it was found."""
        os.write(self.master, after.encode())
        self._until(lambda: self.process.poll() is not None)
        assert termios.tcgetattr(self.slave) == self.modes
        assert not self.screen.cursor.hidden
        assert self.raw.count(ALTERNATE_ON) == self.raw.count(ALTERNATE_OFF)
        assert b"Traceback" not in self.raw
        return self.process.returncode


@pytest.fixture
def terminal():
    opened = []

    def start(*arguments, **environment):
        opened.append(Terminal(arguments, environment))
        return opened[-1]

    yield start
    for each in opened:
        each.process.kill()
        each.process.wait()
        os.close(each.master)
        os.close(each.slave)


@pytest.mark.parametrize("name", ["example1", "tree"])
def test_the_papers_tables_fit_with_each_row_once(terminal, name):
    shown = terminal("run", name, "--pace", 0.01)
    assert shown.finish() == 0
    rows = [line.replace("*", " ").split() for line in shown.lines if line[:2] in ("x ", "y ", "z ", "w ")]
    assert rows == [
        [field, *(text(value, True) for value in block[field].values())]
        for block in printed_tables()[name]["rounds"]
        for field in "xyzw"
    ]
    assert "Correct    yes" in shown.text


def test_the_table_grows_and_ctrl_c_leaves_all_whole(terminal, tmp_path):
    shown = terminal("run", "example1", "--pace", 600, "-o", tmp_path / "run.json")
    assert "k = 1" not in shown.expect("round 0;")
    shown._until((tmp_path / "run.json").exists)  # the file is written while round 1 waits for its turn
    assert "k = 1" not in shown.text
    assert shown.finish("\x03") == 130
    assert json.loads((tmp_path / "run.json").read_text())["rounds"] == 6


GATED = """
import pathlib, time
from sccagents import Message, Protocol
class Count(Message):
    y: int
class Gated(Protocol):
    def start(self, node):
        return Count(y=1)
    def step(self, node, state, inbox):
        while state.y > 99 and not pathlib.Path(__file__).with_name(str(state.y)).exists():
            time.sleep(0.01)
        return Count(y=state.y * 10)
"""


def test_each_round_is_printed_when_it_is_done(terminal, tmp_path):
    (file := tmp_path / "gated.py").write_text(GATED)
    shown = terminal("run", "example1", "--protocol", file, "--pace", 0)
    assert "k = 3" not in shown.expect("k = 2")
    (tmp_path / "100").touch()
    assert "k = 4" not in shown.expect("k = 3")
    assert shown.finish("\x03") == 130
    rows = [line.replace("*", "").split()[1:] for line in shown.lines if line.startswith("y ")]
    assert rows == [[str(10**k)] * 6 for k in range(4)]


def test_acting_starts_a_new_future_that_can_be_saved(terminal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = terminal("run", "example1", "--protocol", "adaptive", "--step")
    shown.expect("Round 0 of")
    shown.expect("Round 3 of", RIGHT * 3)
    shown.expect("from round 4", ":crash 4\r")
    shown.expect("there is no link", ":unlink 6 -> 1\r")
    shown.expect("from round 3", LEFT + ":join g\r")
    shown.expect("from round 3: link", ":link 6 -> g -> 1\r")
    shown.expect("node g in", RIGHT)
    shown.expect("Saved as scenario.yaml", "s")
    shown.expect("(the last)", END)
    assert shown.finish("q") == 0 and "1: {1,2,3,4,5,6,g}" in shown.text
    saved = sccagents.Scenario.load("scenario.yaml")
    assert (saved.faults, len(saved.changes), len(sccagents.run(saved).sccs)) == ([], 2, 1)


@pytest.mark.parametrize(
    ("arguments", "counting"),
    [(["run", "--engine", "agents"], "rounds"), (["check", "gossip", "--scenario"], "runs")],
)
def test_long_work_shows_progress_and_can_be_interrupted(terminal, tmp_path, arguments, counting):
    size = 5000 if arguments[0] == "run" else 2
    (scenario := tmp_path / "s.yaml").write_text(
        f"graph: {{generate: ring, n: {size}}}\nnetwork: {{loss: 0}}"
    )
    shown = terminal(*arguments, scenario)
    shown.expect(counting)
    assert shown.finish("\x03") == 130


def test_a_wide_graph_gets_a_row_for_each_node(terminal, tmp_path):
    (scenario := tmp_path / "s.yaml").write_text("graph: {generate: ring, n: 12}")
    shown = terminal("run", scenario, "--pace", 0)
    assert shown.finish() == 0
    assert [line.split()[0] for line in shown.lines if line.startswith(" 12 ")] == ["12"] * 13


def test_stepping_moves_explains_and_plays(terminal):
    shown = terminal("run", "example1", "--step", "--pace", 0.01)
    assert "q quit" in shown.expect("Round 0 of 6")
    shown.expect("Round 3 of 6", RIGHT * 3)
    shown.expect("Round 2 of 6", LEFT)
    explained = shown.expect("Node 3 in round 2", DOWN * 3)
    assert "Heard from 2: x = {1,2}, y = 2." in explained
    assert "w = False: y changed from 3 to 4." in explained
    shown.expect("Round 6 of 6", "p")
    assert shown.finish("q") == 0
    before, during, after = shown.raw.replace(ALTERNATE_OFF, ALTERNATE_ON).split(ALTERNATE_ON)
    assert (b"k = " in during, b"k = " in before + after, b"Diameter" in after) == (True, False, True)


def test_stepping_follows_a_schedule_and_lists_an_inbox_as_it_was_read(terminal, tmp_path):
    schedule = [{"step": "a"}, {"step": "a"}, {"step": "b", "read": ["a@2", "a@0", "a@1"]}]
    scenario = {"graph": {"edges": ["a -> b"]}, "network": {"synchronizer": "none"}, "schedule": schedule}
    (file := tmp_path / "s.yaml").write_text(json.dumps(scenario | {"protocol": "max-consensus"}))
    shown = terminal("run", file, "--step")
    shown.expect("Tick 0 of")
    shown.expect("Node b in round 0", RIGHT * 2 + DOWN * 2)
    seen = shown.expect("Node b in round 1", RIGHT)
    assert "Tick 3 of" in seen and "scheduled step 3 of 3" in seen
    assert seen.index("from a (its round 2)") < seen.index("from a:") < seen.index("from a (its round 1)")
    assert shown.finish("q") == 0


def test_stepping_a_ring_of_60_says_what_is_hidden(terminal):
    shown = terminal("run", ROOT / "tests/graphs/inputs/ring60.txt", "--step")
    assert "nodes hidden: 0 above" in shown.expect("Round 0 of 60")
    shown.expect("Round 60 of 60", END)
    found = shown.expect("Node n42 in round 60", "/42\r")
    assert all(
        words in found
        for words in ("Round 60 of 60", ">n42", "{n00..n59}", "Heard from n41", "w = True", "q quit")
    )
    assert shown.finish("\x03") == 130


@pytest.mark.parametrize("encoding", ["ascii", "cp437"])
def test_no_colour_no_unicode_and_awkward_names(terminal, tmp_path, encoding):
    edges = [[AWKWARD[1], name] for name in AWKWARD]
    (scenario := tmp_path / "s.yaml").write_text(json.dumps({"graph": {"edges": edges}}))
    shown = terminal("run", scenario, "--step", NO_COLOR="1", PYTHONIOENCODING=encoding)
    shown.expect("Round 0")
    seen = shown.expect("Node", RIGHT + UP)
    assert all(words in seen for words in ("[/]", "\\x1b[31mred", ":smile:", "2*"))
    assert shown.finish("q") == 0
    assert not any(
        f"{before}3{colour}m".encode() in shown.raw for before in ("\x1b[", ";") for colour in range(8)
    )


def test_stepping_without_a_terminal_gives_the_whole_table(cli):
    done = cli("run", "example1", "--step")
    assert (done.code, "k = 6" in done.out, "needs a terminal" in done.err) == (0, True, True)


def test_unix_and_windows_keys_have_the_same_names():
    typed = list("\xe0M\x00K\xe0H\xe0Pq\r")
    read = windows_reader(SimpleNamespace(kbhit=lambda: bool(typed), getwch=lambda: typed.pop(0)))
    names = ["right", "left", "up", "down", "q", "enter"]
    assert list(iter(lambda: read(0), None)) == unix_keys(f"{RIGHT}\x1bOD{UP}{DOWN}q\r") == names
