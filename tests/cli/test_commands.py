import json
import subprocess
import sys
from pathlib import Path

import pytest

from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import bundled, bundled_sweeps
from sccagents.studies import tables
from tests.support import AWKWARD, COMMAND, in_new_process

CHATTY = """
from sccagents.protocols import Paper
print("loading")
class Chatty(Paper):
    def step(self, node, state, inbox):
        print("stepping")
        return super().step(node, state, inbox)
"""


def test_piped_output_is_the_whole_table_in_plain_text(cli, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: pytest.fail("it paused"))
    monkeypatch.setenv("FORCE_COLOR", "1")
    done = cli("run", "example1", "--pace", 5)
    rows = [
        line.replace("*", "").split()
        for line in done.out.splitlines()
        if line[:2] in ("x ", "y ", "z ", "w ")
    ]
    assert rows == [
        [field, *(tables.text(value, True) for value in block[field].values())]
        for block in tables.printed_tables()["example1"]["rounds"]
        for field in "xyzw"
    ]
    assert (done.code, done.err, "\x1b" in done.out) == (0, "", False)


def test_a_large_graph_gets_the_summary_alone(cli):
    Path("s.yaml").write_text("graph: {generate: star, n: 120}")
    assert "k = 0" not in (summary := cli("run", "s.yaml").out)
    assert "SCCs       120" in summary
    assert "k = 2" in cli("run", "s.yaml", "--trace").out


def test_json_is_alone_on_standard_output(cli):
    Path("chatty.py").write_text(CHATTY)
    Path("g.txt").write_text("a b\nb a\n")
    done = cli("run", "g.txt", "--protocol", "chatty.py", "--json", "-o", "saved.json")
    assert json.loads(done.out)["sccs"] == [["a", "b"]]
    assert "trace" not in json.loads(done.out)
    assert all(words in done.err for words in ("edge list", "loading", "stepping", "Wrote saved.json"))
    assert len(json.loads(cli("run", "g.txt", "--json", "--trace").out)["trace"]) == 3


def test_a_saved_result_is_shown_without_running(cli, monkeypatch):
    shown = cli("run", "lossy", "-o", "saved.json", "-o", "a.csv")
    monkeypatch.setattr("sccagents.cli.run.execute", lambda *_: pytest.fail("it ran"))
    assert cli("run", "saved.json", "-o", "b.csv").out == shown.out
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_a_saved_result_is_run_again_only_as_it_was(cli):
    Path("mine.py").write_text("from sccagents.protocols import Literal\nclass Gossip(Literal): pass")
    cli("run", "example1", "--protocol", "mine.py", "-o", "mine.json")
    assert "Give it with --protocol" in cli("run", "mine.json", "--seed", 3).err
    cli("run", "example1", "--engine", "batch", "-o", "batch.json")
    assert "without its trace" in cli("run", "batch.json", "--trace").err
    assert (
        len(json.loads(cli("run", "batch.json", "--engine", "agents", "--trace", "--json").out)["trace"]) == 7
    )


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("run early-stop", 0),
        ("run example1 --protocol literal", 1),
        ("run example1 --protocol literal --no-verify", 0),
        ("run example1 --max-rounds 3", 1),
        ("run stall", 0),
        ("run early-stop --protocol paper", 0),
        ("run lossy --max-rounds 1", 1),
    ],
)
def test_exit_codes(cli, arguments, code):
    assert cli(*arguments.split()).code == code


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run nothing", "no file or bundled scenario"),
        ("run .", "folder"),
        ("run mine.py", "--protocol"),
        ("run loss", "sccagents sweep loss"),
        ("run example1 --protocol locl", 'Did you mean "local"'),
        ("run example1 --protocol gone.py", "Check the path"),
        ("run example1 -o out.pdf", ".html"),
        ("run example1 -o no/out.csv", "does not exist"),
        ("run example1 --pace -1", "from 0 to"),
        ("run example1 --pace nan", "from 0 to"),
        ("run example1 --max-rounds -1", "at least 0"),
        ("run example1 --columns a", "two names"),
        ("run example1 --step --json", "Drop one"),
        ("run example1 --engine batch --trace", "keeps no trace"),
        ("run local --engine batch", "only the protocol paper"),
        ("run example1 --seed x", "--seed"),
        ("check paper -o found.txt", ".yaml"),
        ("new scenario.txt", ".yaml"),
        ("new no/s.yaml", "cannot be written"),
        ("reproduce --experiments", "-o"),
        ("sweep missing.yaml -o out", "missing.yaml"),
    ],
)
def test_bad_usage_exits_with_2_and_a_remedy(cli, arguments, words):
    done = cli(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert words in done.err
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("source", ["g.csv", "s.yaml"])
def test_an_output_never_replaces_the_input(cli, source):
    Path("g.csv").write_text("a,b\n")
    Path("s.yaml").write_text("graph: {file: g.csv}")
    assert cli("run", source, "-o", "./g.csv").code == 2
    assert Path("g.csv").read_text() == "a,b\n"


def test_awkward_names_stay_text(cli):
    edges = [[AWKWARD[0], name] for name in AWKWARD[1:]]
    Path("s.yaml").write_text(json.dumps({"name": "[bold]\x1b[2J", "graph": {"edges": edges}}))
    Path("bad.yaml").write_text(
        json.dumps({"graph": {"edges": edges}, "faults": [{"crash": "[/]\x1b[", "at": 1}]})
    )
    shown, refused = cli("run", "s.yaml"), cli("run", "bad.yaml")
    assert all(name.replace("\x1b", "\\x1b") in shown.out for name in [*AWKWARD, "[bold]"])
    assert '"[/]\\x1b["' in refused.err
    assert "\x1b" not in shown.out + refused.err


def test_new_writes_a_scenario_that_runs_and_never_overwrites(cli):
    assert cli("new", "mine.yaml").code == 0
    assert json.loads(cli("run", "mine.yaml", "--json").out)["correct"]
    Path("mine.yaml").write_text("my work")
    assert (cli("new", "mine.yaml").code, Path("mine.yaml").read_text()) == (2, "my work")


def test_list_has_a_line_for_each(cli):
    lines = cli("list").out.splitlines()
    assert {line.split()[0] for line in lines if line} >= {*bundled(), *BUILT_IN, *bundled_sweeps()}
    assert max(map(len, lines)) <= 80


def test_schema(cli):
    schema = json.loads(cli("schema").out)
    assert (schema["required"], schema["additionalProperties"]) == (["graph"], False)
    assert {"protocol", "network", "faults", "expect", "values"} < schema["properties"].keys()


def test_reproduce_compares_every_cell(cli, monkeypatch):
    done = cli("reproduce")
    assert (done.code, "408 of 408" in done.out) == (0, True)
    misprinted = tables.printed_tables()
    misprinted["tree"]["rounds"][1]["y"]["2"] = 7
    monkeypatch.setattr(tables, "printed_tables", lambda: misprinted)
    done = cli("reproduce")
    assert (done.code, "407 of 408" in done.out, "y_2[1] is 2" in done.out) == (1, True, True)


def test_version(cli):
    assert cli("--version").out.startswith("sccagents 0.")


@pytest.mark.parametrize("text", ["a b\nb a\n", "graph:\n  edges: [a <-> b]\n"])
def test_standard_input(text):
    assert json.loads(in_new_process("run", "-", "--json", input=text.encode()).stdout)["sccs"] == [
        ["a", "b"]
    ]


def test_a_small_run_loads_nothing_heavy():
    log = in_new_process("run", "example1", "--json", environment={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in log.decode().splitlines()}
    assert "pydantic" in loaded
    assert not loaded & {"numba", "llvmlite", "dask", "distributed", "matplotlib", "scipy", "loky"}


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a Unix pipe")
def test_a_closed_pipe_ends_it_quietly(tmp_path):
    (scenario := tmp_path / "s.yaml").write_text("graph: {generate: ring, n: 60}")
    with subprocess.Popen(
        [*COMMAND, "run", scenario], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
