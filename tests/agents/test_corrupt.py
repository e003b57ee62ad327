"""The fault `corrupt` overwrites a state after a step, under every synchronizer and in every view."""

import json

import numpy as np
import pytest
from pydantic import Field

import sccagents
from sccagents import InputError, Message, NodeSet, Protocol, Scenario, Simulation
from sccagents.scenario.actions import read_typed_action
from sccagents.views.explain import Explainer
from tests.playground.test_session import Played
from tests.support import run_on

SYNCHRONIZERS = ["barrier", "neighbours", "none"]
RING = "a -> b -> c -> d -> a"


def corrupt(node="a", at=3, **fields):
    return {"corrupt": node, "set": fields or {"y": 100}, "at": at}


def column(result, node, field="y"):
    return [entry[field][node] for entry in result.trace]


def test_it_strikes_after_the_step_and_is_sent_on():
    result = run_on(RING, "max-consensus", faults=[corrupt()])
    assert column(result, "a")[:5] == [1, 4, 4, 100, 100]
    assert column(result, "b")[:5] == [2, 2, 4, 4, 100]
    assert (result.correct, result.wrong[0].expected) == (False, 4)


@pytest.mark.parametrize("at", [0, 3, 40])
@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_a_maximum_keeps_it_and_tracking_forgets_it(synchronizer, at):
    keys = {"faults": [corrupt(at=at)], "network": {"synchronizer": synchronizer, "delay": [0, 2]}}
    kept = run_on(RING, "max-consensus", **keys)
    assert set(kept.final["y"].values()) == {100}
    first = column(kept, "a").index(100)
    times = kept.trace.times[0]
    assert first == at if synchronizer == "barrier" or not at else times[first - 1] < at <= times[first]
    if synchronizer != "none":
        forgotten = run_on(RING, "max-tracking", **keys)
        assert forgotten.correct and 100 in column(forgotten, "a")


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize(
    ("protocol", "others"),
    [
        ("max-consensus", [{"crash": "a", "at": 2}]),
        ("max-consensus", [{"crash": "a", "at": 30}]),
        ("local", [{"cut": "x -> y", "at": 1, "until": 60}]),
    ],
)
def test_it_does_nothing_to_a_node_that_is_down_or_has_halted(protocol, others, synchronizer):
    network = {"synchronizer": synchronizer}
    result = run_on(f"{RING};x -> y", protocol, network=network, faults=[*others, corrupt(at=30)])
    assert 100 not in column(result, "a")


def test_a_restart_does_not_meet_an_older_corruption():
    faults = [corrupt(at=3), {"crash": "a", "at": 3, "until": 5}]
    assert run_on(RING, "max-consensus", faults=faults, network={"synchronizer": "none"}).correct


class Mixed(Message):
    count: int = 0
    flag: bool = False
    leader: str | None = None
    seen: frozenset[str] = frozenset()
    nodes: NodeSet
    hidden: float = Field(0, exclude=True)


class Keeper(Protocol[Mixed]):
    def start(self, node):
        return Mixed(nodes=node.set_of(), leader="x")

    def step(self, node, state, inbox):
        return state

    def halted(self, state):
        return state.flag


@pytest.mark.parametrize(
    ("typed", "field", "value"),
    [
        ("count: 7", "count", 7),
        ("flag: true", "flag", True),
        ("leader: 2", "leader", "2"),
        ("leader: 007", "leader", "007"),
        ("seen: [1, b]", "seen", {"1", "b"}),
        ("nodes: {1, 2}", "nodes", {"1", "2"}),
        ("hidden: inf", "hidden", float("inf")),
    ],
)
def test_a_value_takes_the_type_of_its_field(typed, field, value, tmp_path):
    file = tmp_path / "s.yaml"
    file.write_text(f"graph: {{edges: [1 -> 2]}}\nfaults: [{{corrupt: 1, set: {{{typed}}}, at: 1}}]")
    Scenario.load(file).save(file)
    simulation = Simulation(file, protocol=Keeper)
    halted_in = simulation.run().halted_in
    assert getattr(simulation.states["1"], field) == value
    assert halted_in == ({"1": 1} if field == "flag" else None)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{corrupt: a, set: {yy: 1}, at: 3}", 'no field "yy". Did you mean "y"?'),
        ("{corrupt: a, set: {y: lots}, at: 3}", 'the field "y" cannot be "lots"'),
        ("{corrupt: a, set: {y: 1.5}, at: 3}", 'the field "y" cannot be "1.5"'),
        ("{corrupt: a, set: {y: true}, at: 3}", "truth value"),
        ("{corrupt: a, set: {x: [q]}, at: 3}", "not the name of a node"),
        ("{corrupt: q, set: {y: 1}, at: 3}", 'unknown node "q"'),
        ("{corrupt: a, at: 3}", "needs the fields"),
        ("{corrupt: a, set: 3, at: 3}", "`set` takes fields"),
        ("{corrupt: a, set: {y: 1}, at: 3, until: 5}", "`until` does not go with `corrupt`"),
        ("{crash: a, set: {y: 1}, at: 3}", "`set` does not go with `crash`"),
    ],
)
def test_a_wrong_one_is_refused_with_its_line(entry, words, cli, tmp_path):
    (tmp_path / "s.yaml").write_text(
        f"graph: {{edges: [a -> b]}}\nfaults:\n  - {{crash: b, at: 9}}\n  - {entry}"
    )
    done = cli("run", "s.yaml")
    assert done.code == 2
    assert "s.yaml, line 4" in done.err and words in " ".join(done.err.split())


def test_the_batch_engine_the_cluster_and_the_exhaustive_search_refuse_it():
    scenario = Scenario(graph={"edges": [RING]}, faults=[corrupt()])
    with pytest.raises(InputError, match="keeps no states"):
        sccagents.run(scenario, engine="batch")
    with pytest.raises(InputError, match="cannot search a fault of the kind `corrupt`"):
        sccagents.check("paper", scenario=scenario, exhaustive=True)
    pytest.importorskip("distributed", reason="it needs the cluster extra")
    with pytest.raises(InputError, match="no faults"):  # it refuses before it connects
        sccagents.run(scenario, engine="agents", scheduler="tcp://127.0.0.1:1")


def test_the_sampled_search_shrinks_a_failure_to_the_corruption():
    scenario = Scenario(graph={"edges": [RING]}, faults=[{"drop": "a -> b", "at": 1}, corrupt()])
    found = sccagents.check("max-consensus", scenario=scenario, workers=1).counterexample
    assert ([fault.corrupt for fault in found.faults], found.graph.nodes) == (["a"], ["a"])


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_it_can_be_applied(synchronizer):
    scenario = Scenario(graph={"edges": [RING]}, network={"synchronizer": synchronizer})
    simulation = Simulation(scenario, protocol="max-consensus", trace=True)
    simulation.run()
    with pytest.raises(InputError, match="no field"):
        simulation.apply({"corrupt": "a", "set": {"z": 1}})
    simulation.apply(read_typed_action("corrupt b y = 50"))
    result = simulation.run()
    assert set(result.final["y"].values()) == {50}
    assert result.to_json() == sccagents.run(simulation.scenario, trace=True).to_json()


def test_a_typed_action_may_set_several_fields():
    typed = read_typed_action("corrupt New York y=9 x={a, b} at 12")
    assert typed == {"corrupt": "New York", "set": {"y": "9", "x": ["a", "b"]}, "at": "12"}
    with pytest.raises(InputError, match="as in y=9"):
        read_typed_action("corrupt a")


def test_a_saved_result_is_in_format_3_and_every_view_names_the_fault(cli, tmp_path):
    Scenario(graph={"edges": [RING]}, protocol="max-consensus", faults=[corrupt()]).save(tmp_path / "s.yaml")
    first = cli("run", "s.yaml", "-o", "r.json", "-o", "r.html", "-o", "r.md", "-o", "r.tex", "-o", "r.csv")
    assert first.code == 1 and "corruption of a (y = 100)" in first.out
    assert json.loads((tmp_path / "r.json").read_text())["format"] == 3
    again = cli("run", "r.json").out
    assert "corruption of a (y = 100)" in again and again.endswith(first.out[first.out.index("Final") :])
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "corruption of a (y = 100)" in page and "its own new value" not in page


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_the_step_that_it_struck_is_explained_by_it(synchronizer):
    network = {"synchronizer": synchronizer, "delay": 4}
    result = run_on(RING, "max-consensus", faults=[corrupt(at=7)], network=network)
    lines = Explainer(result._record).lines(column(result, "a").index(100), 0)
    assert "A fault struck it in this round: corruption of a (y = 100)." in lines


def test_the_playground_corrupts_renames_and_saves(tmp_path):
    session = Played("example1", "max-consensus")
    session.do("go", round=2)
    assert "no field" in session.do("corrupt", node="1", fields="q=1")["error"]
    assert session.do("corrupt", node="1", fields="y=99") == {}
    assert session.view()["run"]["stories"][-1].startswith("From round 3: corruption of 1 (y = 99).\n")
    session.do("rename", node="1", name="y")
    session.do("go", round=3)
    assert session.column("y")["y"] == "99"
    assert set(sccagents.run(session.saved(tmp_path)).final["y"].values()) == {99}


@pytest.mark.parametrize(
    ("given", "held"), [(".inf", "inf"), ("-.inf", "-inf"), (".nan", "nan"), (np.int64(3), "3.0")]
)
def test_a_number_may_be_in_the_spelling_of_yaml_or_from_numpy(given, held):
    simulation = Simulation("consensus")
    simulation.apply({"corrupt": "a", "set": {"y": given}})
    simulation.step()
    assert str(simulation.states["a"].y) == held


def test_a_list_for_a_number_is_not_blamed_on_a_name():
    with pytest.raises(InputError, match="should be a valid number"):
        run_on(RING, "max-consensus", faults=[corrupt(y=[1, 2])])
    with pytest.raises(InputError, match="not the name of a node"):
        run_on(RING, "gossip", faults=[corrupt(x=[1, 2])])
