"""What commands do, with no server and no page."""

import json
import random
from itertools import count
from os import utime

import networkx as nx
import pytest

import sccagents
from sccagents.playground import runner
from sccagents.scenario.bundled import bundled
from tests.playground.playing import Played, random_command
from tests.support import ROOT

TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")
STEP = "return State(y=max([state.y] + [message.y for _, message in inbox]))"
SCHEDULED = """
graph: {edges: [a -> b <-> c]}
protocol: max-consensus
values: {a: 9, b: 2, c: 1}
network: {synchronizer: none}
schedule: [{step: c, read: [b@0]}, {step: b, read: [a@0]}, {step: c, read: [b@1]}]
"""


@pytest.fixture
def own(tmp_path):
    """A session on a protocol's file, and a way to save that with another step."""
    file, clock = tmp_path / "mine.py", count(1)

    def save(step):
        file.write_text(TEMPLATE.replace(STEP, step))
        utime(file, (0, next(clock)))

    save(STEP)
    return Played("example1", str(file)), save


@pytest.mark.parametrize("name", sorted(bundled()))
def test_a_bundled_scenario_ends_as_it_does_under_run(name):
    session = Played(name, None)
    session.do("go", round=1000)
    view, summary = session.view(), str(sccagents.run(name)).splitlines()[1:]
    assert view["ended"] and not view["failure"]
    shown = [f"{label:<11}{text}" for label, text, _ in view["summary"]]
    assert [line for line in shown if "Correct" not in line] == [
        line for line in summary if "Correct" not in line
    ]


@pytest.mark.parametrize("seed", range(9))
def test_whatever_is_done_the_scenario_repeats_it(seed, tmp_path):
    chance, session = random.Random(seed), Played("example1", "adaptive")
    session.do("set", synchronizer=("barrier", "neighbours", "none")[seed % 3], loss=0.1, delay=[0, 2])
    for _ in range(25):
        verb, keys = random_command(chance, before := session.view())
        if error := session.do(verb, **keys).get("error"):
            assert "could not be done" not in error
            assert session.view() == before
    simulation = sccagents.Simulation(session.saved(tmp_path))
    (spare := tmp_path / "spare.yaml").write_text(session.view()["spare"]["file"]["text"], "utf-8")
    assert sccagents.Scenario.load(spare).model_dump() == simulation.scenario.model_dump()
    for _ in range(session.view()["round"]):
        simulation.step()
    shown = session.column("x")
    assert {name: set(state.x) for name, state in simulation.states.items()}.items() <= shown.items()


def test_going_back_and_acting_there_wait_for_no_new_run(own):
    session, save = own
    save("return State(y=state.y + len(inbox))")
    session.reload()
    session.do("go", round=40)
    for command in ({"do": "go", "round": 39}, {"do": "add", "linked_from": "1"}):
        session.host.answer(json.dumps(command))
        assert not session.behind and session.view()["round"] == 39
        assert session.column("y")["1"] == "40"
    assert session.view()["run"]["next"] == [""] * 6 + ["coming"]


def test_who_is_right_is_judged_on_the_graph_of_each_round():
    session, graph = Played("merge", None), nx.DiGraph(["12", "21", "23", "34", "43", "45", "56", "65"])
    for k in range(16):
        if k == 8:
            graph.add_edge("6", "1")
        session.do("go", round=k)
        truth = {name: scc for scc in nx.strongly_connected_components(graph) for name in scc}
        right = [answer == truth[name] for name, answer in session.column("z").items()]
        assert [group >= 0 for group in session.view()["run"]["colouring"]["found"][-1]] == right


def test_a_step_that_never_returns_is_stopped_and_the_history_waits_for_the_mend(own, monkeypatch):
    monkeypatch.setattr(runner, "PATIENCE_SECONDS", 0.3)
    session, save = own
    session.do("crash", node="6")
    save("while state.y == 3: pass\n        return State(y=state.y + 2)")
    assert session.reload()
    session.do("go", round=1)
    assert "did not return" in session.view()["failure"] and "line 25" in session.view()["failure"]
    assert session.view()["round"] == 0
    save("return State(y=")
    assert session.reload() and "does not load" in session.view()["failure"]
    save("return State(y=state.y + 2)")
    assert session.reload() and not session.view()["failure"]
    assert (session.column("y")["1"], session.column("y")["6"]) == ("3", "6")


@pytest.mark.parametrize("step", ["raise SystemExit", "return self.step(node, state, inbox)", "return 3"])
def test_no_failure_of_a_protocol_ends_the_session(own, step):
    session, save = own
    save(step)
    session.reload()
    session.do("go", round=5)
    assert "mine.py, line" in session.view()["failure"]
    assert session.do("add") == {"chosen": "7"}


def test_an_action_takes_back_its_opposite_of_the_same_round():
    session = Played("example1", "adaptive")
    session.do("crash", node="4")
    session.do("go", round=2)
    session.do("add", linked_from="1")
    assert "has not started yet" in session.do("crash", node="7")["error"]
    for verb, node in (("restart", "4"), ("crash", "4"), ("delete", "7"), ("crash", "5"), ("delete", "5")):
        assert session.do(verb, node=node) == {}
    assert session.view()["histories"][0]["words"] == "crash 4 at the start; leave 5 after round 2"


def test_the_page_can_name_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("open('ran', 'w')")
    (tmp_path / "mine.yaml").write_text("graph: {edges: [a -> b]}")
    (tmp_path / "merge").write_text("a b")
    session = Played("example1", None)
    assert "unknown protocol" in session.do("set", protocol="mine.py")["error"]
    assert "unknown scenario" in session.do("open", scenario="mine.yaml")["error"]
    assert "not valid" in session.do("download", what="scenario", path="out")["error"]
    session.do("open", scenario="merge")
    assert session.view()["title"] == "One new edge"
    assert not (tmp_path / "ran").exists()


def test_the_sheet_takes_a_hundred_nodes_and_no_more(tmp_path):
    (file := tmp_path / "ring.yaml").write_text("graph: {generate: ring, n: 100}")
    session = Played(str(file), None)
    assert "limit of 100" in session.do("add")["error"]
    session.do("go", round=2)
    assert len(session.column("x")["50"]) == 3


def test_a_schedule_is_followed_step_by_step_and_outlives_edits(tmp_path):
    (file := tmp_path / "order.yaml").write_text(SCHEDULED)
    session = Played(str(file), None)
    session.do("rename", node="b", name="x@y")
    session.do("go", round=2)
    assert session.view()["run"]["stories"][-1].startswith(
        "Now: scheduled step 2 of 3, node x@y reads a@0.\n"
    )
    assert session.column("y") == {"a": "9", "c": "2", "x@y": "9"}
    session.do("go", round=0)
    session.do("delete", node="a")
    assert [entry.read for entry in sccagents.Simulation(session.saved(tmp_path)).scenario.schedule] == [
        ["x@y@0"],
        [],
        ["x@y@1"],
    ]
    assert session.do("set", synchronizer="barrier") == {}
