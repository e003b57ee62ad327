"""Tests of sweeps: their rows, their folders and their plots."""

import shutil
from pathlib import Path

import pytest

import sccagents
from sccagents.graphs.generate import Recipe
from sccagents.protocols import MaxConsensus
from sccagents.studies.sweeps import runner
from tests.studies.sweeping import table
from tests.support import ROOT

SWEEP = """
graph: {generate: erdos-renyi, n: 8, m: 14}
protocol: local
seed: 5
sweep: {graph.n: [8, 12], network.loss: [0, 0.3]}
repeats: 3
"""


def test_every_combination_and_seed_gives_the_row_of_its_run(cli):
    Path("s.yaml").write_text(SWEEP)
    assert cli("sweep", "s.yaml", "-o", "out", "--workers", 1).code == 0
    rows = table("out")
    assert [(row["graph.n"], row["network.loss"], row["seed"]) for row in rows] == [
        (n, loss, seed) for n in ("8", "12") for loss in ("0", "0.3") for seed in "567"
    ]
    scenario = sccagents.Scenario(graph={"generate": "erdos-renyi", "n": 12, "m": 14}, network={"loss": 0.3})
    result = sccagents.run(scenario, protocol="local", seed=7)
    graph = Recipe("erdos-renyi", 12, 14).generate(7).to_networkx()
    expected = {
        "nodes": 12,
        "edges": 14,
        "max_in_degree": max(degree for _, degree in graph.in_degree),
        "sccs": len(result.sccs),
        "diameter": result.diameter,
        "rounds": result.rounds,
        "messages": result.messages.sent,
        "correct": result.correct,
    }
    assert {key: rows[-1][key] for key in expected} == {key: str(value) for key, value in expected.items()}
    assert [file.read_bytes()[:4] for file in sorted(Path("out").glob("by-*"))] == [b"%PDF", b"\x89PNG"] * 2


def test_the_rows_do_not_depend_on_the_workers(tmp_path, unplotted):
    file = tmp_path / "s.yaml"
    file.write_text(SWEEP)
    for workers in (1, 3):
        sccagents.sweep(file, tmp_path / str(workers), workers=workers)
    assert table(tmp_path / "1") == table(tmp_path / "3")


def test_an_interrupted_sweep_goes_on(cli, monkeypatch, unplotted):
    Path("s.yaml").write_text(SWEEP)
    done = []
    row_for = runner.row_for

    def counting(job, run):
        done.append(run)
        if len(done) == 6:
            raise KeyboardInterrupt
        return row_for(job, run)

    monkeypatch.setattr(runner, "row_for", counting)
    assert cli("sweep", "s.yaml", "-o", "out", "--workers", 1).code == 130
    kept = Path("out/runs.csv").read_bytes()
    Path("out/runs.csv").write_bytes(kept + b"8,0.3,7,8,1")  # as after a power cut
    assert "5 were already" in cli("sweep", "s.yaml", "-o", "out", "--workers", 1).out
    assert done == [*range(6), *range(5, 12)]
    assert Path("out/runs.csv").read_bytes().startswith(kept)
    sccagents.sweep("s.yaml", "whole", workers=1)
    assert table("out") == table("whole")


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("s.yaml", lambda text: text.replace("1, 2", "1, 3"), "different sweep"),
        ("s.yaml", lambda text: text + "protocol: local", "different sweep"),
        ("g.txt", lambda text: text + "b c\n", "graph files"),
        ("out/sweep.json", lambda text: "[]", "not the record of a sweep"),
        ("out/sweep.json", None, "from something else"),
        ("out/runs.csv", lambda text: text.replace("True", "so so"), "line 2"),
    ],
)
def test_a_folder_that_holds_something_else_is_left_alone(cli, unplotted, file, change, words):
    Path("g.txt").write_text("a b\n")
    Path("s.yaml").write_text("graph: {file: g.txt}\nsweep: {seed: [1, 2]}\n")
    assert cli("sweep", "s.yaml", "-o", "out", "--workers", 1).code == 0
    if change:
        Path(file).write_text(change(Path(file).read_text()))
    else:
        Path(file).unlink()
    before = Path("out/runs.csv").read_bytes()
    done = cli("sweep", "s.yaml", "-o", "out")
    assert (done.code, words in done.err, Path("out/runs.csv").read_bytes()) == (2, True, before)


def test_a_protocol_with_other_settings_is_another_sweep(tmp_path, unplotted):
    class Tuned(MaxConsensus):
        def __init__(self, gain):
            self.gain = gain

    keys = {"graph": {"generate": "ring", "n": 3}, "repeats": 2}
    rows = sccagents.sweep(keys, tmp_path, protocol=Tuned(1))
    assert sccagents.sweep(keys, tmp_path, protocol=Tuned(1)) == rows
    with pytest.raises(sccagents.InputError, match="differs in: protocol"):
        sccagents.sweep(keys, tmp_path, protocol=Tuned(2))


@pytest.mark.parametrize("kept", ["format-1", "format-2", "format-3"])
def test_a_stored_folder_is_still_completed(tmp_path, unplotted, kept):
    stored = Path(shutil.copytree(ROOT / "tests/stored" / kept, tmp_path / "stored"))
    before = table(stored / "sweep")
    rows = sccagents.sweep(stored / "sweep.yaml", stored / "sweep", workers=1)
    assert (len(before), len(rows), table(stored / "sweep")[:3]) == (3, 4, before)


def test_a_failing_run_is_a_row(cli, unplotted):
    Path("s.yaml").write_text(SWEEP.replace("[8, 12]", "[2, 12]"))
    assert cli("sweep", "s.yaml", "-o", "out", "--workers", 1).code == 1
    rows = table("out")
    assert ["room for 2 edges" in row["error"] for row in rows] == [True] * 6 + [False] * 6
    assert [bool(row["rounds"]) for row in rows] == [False] * 6 + [True] * 6


@pytest.mark.parametrize(
    ("tail", "words"),
    [
        ("sweep:\n  network.los: [0]", 'line 3: unknown key "los". Did you mean "loss"?'),
        ("sweep:\n  graph.n: 5", 'line 3: "graph.n" needs a list'),
        ("sweep:\n  loss: [0]", "Write network.loss"),
        ("repeats: 2\nlaws: {rounds: graph.n ^ 2}", 'line 3: "graph.n ^ 2" is no formula'),
        ("repeats: 2\nlaws: {rounds: 'open(1).read()'}", "is no formula"),
        ("repeats: 2\nlaws: [rounds]", "a formula for each column"),
        ("repeats: 0", "line 2: `repeats`"),
        ("repeats: 2000000", "limit of 1,000,000"),
        ("", "nothing to sweep"),
    ],
)
def test_a_mistake_in_the_file_is_refused_before_anything_is_written(cli, tail, words):
    Path("s.yaml").write_text(f"graph: {{generate: ring, n: 3}}\n{tail}")
    done = cli("sweep", "s.yaml", "-o", "out")
    assert (done.code, words in done.err, Path("out").exists()) == (2, True, False)


def test_any_key_from_python_and_text_stays_text(tmp_path):
    keys = {
        "graph": {"generate": "ring", "n": 3},
        "protocol": "gossip",
        "sweep": {"name": ["=1+1", "$\\frac$"], "network.delay": [0, (1, 3)]},
    }
    rows = sccagents.sweep(keys, tmp_path, workers=1)
    assert [(row["name"], row["network.delay"], row["correct"]) for row in rows[:2]] == [
        ("=1+1", "0", True),
        ("=1+1", "[1, 3]", True),
    ]
    assert table(tmp_path)[0]["name"] == "'=1+1"
    assert sccagents.sweep(keys, tmp_path) == rows


def test_without_matplotlib_the_rows_are_still_written(cli, monkeypatch):
    monkeypatch.setattr(runner, "can_plot", lambda: False)
    Path("s.yaml").write_text("graph: {generate: ring, n: 3}\nsweep: {engine: [agents, batch]}")
    done = cli("sweep", "s.yaml", "-o", "out", "--workers", 1)
    assert (done.code, [row["messages"] for row in table("out")]) == (0, ["9", ""])
    assert 'pip install ".[plot]"' in done.err
