"""What a sweep measures: consensus, a protocol's own numbers, several protocols, and more repeats."""

import json
import shutil
from pathlib import Path

import pytest

import sccagents
from sccagents import InputError, Result, Scenario
from sccagents.protocols import MaxConsensus
from sccagents.scenario.bundled import bundled_sweeps
from sccagents.studies.sweeps import folder, runner
from sccagents.studies.sweeps.grid import open_grid
from tests.studies.sweeping import WHISPER, table
from tests.support import AWKWARD, ROOT

pytestmark = pytest.mark.usefixtures("unplotted")
RING = {"graph": {"generate": "ring", "n": 5}, "protocol": "max-consensus", "values": "random"}
LOSSY = RING | {"sweep": {"network.loss": [0.1, 0.4]}}


@pytest.fixture
def runs_done(monkeypatch):
    """The numbers of the runs that are carried out, from 0."""
    done, row_for = [], runner.row_for
    monkeypatch.setattr(runner, "row_for", lambda job, run: done.append(run) or row_for(job, run))
    return done


def means(output, quantity):
    return [row for row in table(output, "means.csv") if row["quantity"] == quantity]


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_the_columns_of_consensus_are_those_of_the_run_and_empty_without_one(tmp_path, synchronizer):
    network = {"synchronizer": synchronizer, "delay": [0, 2]}
    keys = RING | {"network": network, "sweep": {"network.loss": [0.3, 1]}}
    agreed, apart = sccagents.sweep(keys, tmp_path, workers=1)
    consensus = sccagents.run(Scenario(**RING, network=network | {"loss": 0.3})).consensus
    for key in ("reached", "round", "time", "messages"):
        assert agreed[f"consensus_{key}"] == getattr(consensus, key)
        assert table(tmp_path)[1][f"consensus_{key}"] == ("False" if key == "reached" else "")
    assert agreed["consensus_round"] < agreed["rounds"] and apart["consensus_time"] is None
    assert [(row["runs"], row["missing"]) for row in means(tmp_path, "consensus_time")] == [
        ("1", "0"),
        ("0", "1"),
    ]


def test_the_summary_counts_the_runs_by_how_they_ended(cli):
    Path("whisper.py").write_text(WHISPER)
    Path("s.yaml").write_text(
        "graph: {edges: [a <-> b]}\nmax_rounds: 40\nrepeats: 3\nsweep: {stop: [null, 1, 30]}"
    )
    out = cli("sweep", "s.yaml", "-o", "out", "--protocol", "whisper.py", "--workers", 1).out
    assert "Ended      6 stopped, 3 reached the limit\nConsensus  in 6 of 9 runs\n" in out
    assert not means("out", "rounds")


@pytest.mark.parametrize(
    ("swept", "repeats", "words", "counted"),
    [
        ({"seed": [7, 9, 8]}, 4, "6 of every 12 runs repeat another's seed", 6),
        ({"seed": [1, 3, 50]}, 3, "seeds that are 3 apart", 8),
        ({"seed": [4, 4]}, 1, '"seed" lists "4" twice', 1),
        ({"network.loss": ["0.1", "0.10"]}, 2, '"network.loss" lists "0.1" twice', 2),
    ],
)
def test_copies_of_runs_get_a_warning_and_count_once(tmp_path, swept, repeats, words, counted):
    with pytest.warns(UserWarning, match=words):
        rows = sccagents.sweep(RING | {"sweep": swept, "repeats": repeats}, tmp_path, workers=1)
    assert [row["seed"] for row in rows] == [
        seed + repeat for seed in swept.get("seed", [0, 0]) for repeat in range(repeats)
    ]
    assert [row["runs"] for row in means(tmp_path, "consensus_time")] == [str(counted)]


def test_seeds_that_are_far_enough_apart_and_names_that_look_alike_get_no_warning(tmp_path, recwarn):
    sccagents.sweep(
        RING | {"sweep": {"seed": [0, 3], "name": ["007", "7"]}, "repeats": 3}, tmp_path, workers=1
    )
    assert not recwarn.list


class Measuring(MaxConsensus):
    def measurements(self, graph, states, run):
        clashing = {"rounds": 0.1 + 0.2, "graph.n": -1, "measured.rounds": 2, "'=1": 3, "two\nlines": 4}
        late = {"late": float("inf"), "word": "x"} if len(graph) > 3 else {}
        return clashing | dict.fromkeys(AWKWARD, len(graph)) | late


def test_measurements_are_columns_whatever_their_names_and_whenever_they_first_appear(tmp_path, runs_done):
    keys = RING | {"sweep": {"graph.n": [3, 4]}}
    with pytest.warns(UserWarning, match='In run 2: `measurements` gave .* for "word"'):
        rows = sccagents.sweep(keys, tmp_path, protocol=Measuring)
    first, second = table(tmp_path)
    assert (first["rounds"], first["measured.rounds"], first["measured.graph.n"]) == (
        "3",
        repr(0.1 + 0.2),
        "-1",
    )
    assert (first["late"], second["late"], second["'=1+1"], second["measured.measured.rounds"]) == (
        "",
        "inf",
        "4",
        "2",
    )
    assert list(second)[-3:] == ["late", "error", "run"] and "\x1b" not in (tmp_path / "runs.csv").read_text(
        "utf-8"
    )
    assert sccagents.sweep(keys, tmp_path, protocol=Measuring) == rows
    assert runs_done == [0, 1]


def test_one_sweep_compares_files_whose_classes_and_helpers_have_the_same_names(cli):
    for name, bias in (("old", 1), ("new", 2)):
        Path(name).mkdir()
        Path(name, "tuning.py").write_text(f"BIAS = {bias}")
        method = "\n    def measurements(self, graph, states, run):\n        return {'bias': tuning.BIAS}\n"
        Path(name, "w.py").write_text(
            WHISPER.replace("from pydantic", "import tuning\nfrom pydantic") + method
        )
    Path("s.yaml").write_text("graph: {edges: [a <-> b]}\nstop: consensus\nrepeats: 2")
    command = ["sweep", "s.yaml", "-o", "out", "--protocol", "old/w.py", "--protocol", "max-consensus"]
    assert cli(*command, "--protocol", "new/w.py", "--workers", 2).code == 0
    assert [(row["protocol"], row["seed"], row["bias"]) for row in table("out")] == [
        (label, seed, bias)
        for label, bias in (("Whisper (old/w.py)", "1"), ("max-consensus", ""), ("Whisper (new/w.py)", "2"))
        for seed in "01"
    ]
    assert "6 were already" in cli(*command, "--protocol", Path("new/w.py").absolute()).out
    assert "is given twice" in cli(*command, "--protocol", "./old/w.py").err
    Path("old/tuning.py").write_text("BIAS = 3")
    assert "differs in: protocol" in cli(*command, "--protocol", "new/w.py").err


def test_protocol_objects_of_one_name_are_told_apart(tmp_path):
    rows = sccagents.sweep(RING | {"repeats": 1}, tmp_path, protocol=(MaxConsensus(), MaxConsensus))
    assert [row["protocol"] for row in rows] == ["max-consensus (1)", "max-consensus (2)"]


def test_raising_the_repeats_adds_just_the_missing_runs(tmp_path, runs_done):
    sccagents.sweep(LOSSY | {"repeats": 2}, tmp_path / "grown", workers=1)
    sccagents.sweep(LOSSY | {"repeats": 3}, tmp_path / "grown", workers=1)
    assert runs_done == [0, 1, 2, 3, 2, 5]
    sccagents.sweep(LOSSY | {"repeats": 3}, tmp_path / "fresh", workers=1)
    assert table(tmp_path / "grown") == table(tmp_path / "fresh")
    with pytest.raises(InputError, match="its 3 repeats can only be raised"):
        sccagents.sweep(LOSSY | {"repeats": 2}, tmp_path / "grown")


@pytest.mark.parametrize("writes", [0, 1, 2])
def test_raising_the_repeats_may_be_interrupted_between_any_two_files(tmp_path, monkeypatch, writes):
    sccagents.sweep(LOSSY | {"repeats": 2}, tmp_path / "grown", workers=1)
    allowed, write_whole = iter(range(writes)), folder.write_whole

    def interrupted(*arguments):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        write_whole(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(folder, "write_whole", interrupted)
        sccagents.sweep(LOSSY | {"repeats": 3}, tmp_path / "grown", workers=1)
    for name in ("grown", "fresh"):
        sccagents.sweep(LOSSY | {"repeats": 4}, tmp_path / name, workers=1)
    assert table(tmp_path / "grown") == table(tmp_path / "fresh")


def test_the_rows_of_an_earlier_release_are_kept_and_not_taken_for_runs_that_never_agreed(cli):
    shutil.copytree(ROOT / "tests/stored/format-3/consensus", "out")
    before = table("out")
    manifest = Path("out/sweep.json").read_bytes()
    Path("out/means.csv").write_text("my own")
    done = cli("sweep", "out/sweep.yaml", "-o", "out", "--workers", 1)
    after = table("out")
    assert [{key: row[key] for key in before[0]} for row in after[:3]] == before
    assert [row["consensus_reached"] for row in after] == ["", "", "", "True"]
    assert Path("out/sweep.json").read_bytes() == manifest
    assert "Consensus  in 1 of 1 run" in done.out and "An earlier version did 3 runs" in done.err
    assert Path("out/means.csv").read_text() == "my own" and "means.csv is something else" in done.err


def test_a_stored_folder_and_result_with_consensus_and_measurements_still_open(tmp_path):
    stored = Path(shutil.copytree(ROOT / "tests/stored/format-4/measured", tmp_path / "stored"))
    before = table(stored / "sweep")
    protocol = shutil.copy(stored / "spread.py.txt", stored / "spread.py")
    rows = sccagents.sweep(stored / "sweep.yaml", stored / "sweep", protocol=protocol, workers=1)
    assert (len(before), len(rows), table(stored / "sweep")[:3]) == (3, 4, before)
    result = Result.load(stored / "result.json")
    assert (result.ended, result.consensus.messages, result.measurements) == ("stopped", 6, {"spread": 0})
    result.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again | json.loads((stored / "result.json").read_text()) == again


def test_laws_stand_beside_the_means_and_can_be_mended_without_running_again(cli, runs_done):
    keys = "graph: {generate: ring, n: 3}\nprotocol: max-consensus\nsweep: {graph.n: [3, 6]}\n"
    keys += "repeats: 2\nlaws:\n"
    Path("s.yaml").write_text(
        f"{keys}  consensus_tim: 1\n  consensus_round: graph.m / 0\n  consensus_time: grap.n"
    )
    err = cli("sweep", "s.yaml", "-o", "out", "--workers", 1).err
    assert all(
        words in err for words in ('mean "consensus_time"?', "gives no number", '"grap.n" is no column')
    )
    laws = "  consensus_time: graph.n - 1\n"
    laws += "  consensus_messages: 7 if network.loss else max(edges, -1) * sqrt(2 ** 2)"
    Path("s.yaml").write_text(keys + laws)
    out = cli("sweep", "s.yaml", "-o", "out", "--workers", 1).out
    assert "consensus_time: within the 95% interval of 2 of 2" in out and "interval of 1 of 2" in out
    assert [(row["mean"], row["law"]) for row in means("out", "consensus_messages")] == [
        ("6.0", "6.0"),
        ("30.0", "12.0"),
    ]
    assert len(runs_done) == 4


def test_the_bundled_study_follows_its_laws_and_is_the_one_in_the_manual(tmp_path):
    grid = open_grid("consensus-time")
    swept = {"graph.n": [6], "network.loss": [0.5], "network.burst": grid.axes["network.burst"][:2]}
    laws = {column: law.text for column, law in grid.laws.items()}
    sccagents.sweep(grid.base.data | {"sweep": swept, "repeats": 100, "laws": laws}, tmp_path, workers=1)
    found = means(tmp_path, "consensus_time")
    assert [float(row["law"]) for row in found] == [10, 15]
    assert [float(row["mean"]) for row in found] == pytest.approx([10, 15], rel=0.15)
    assert bundled_sweeps()["consensus-time"].read_text() in (ROOT / "docs/sweeps.md").read_text("utf-8")
