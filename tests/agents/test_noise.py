"""`network.noise` adds Gaussian noise to each float field of each message, and no verdict hides that."""

import json
import pickle
from functools import cached_property

import numpy as np
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Scenario, Simulation
from sccagents.scenario.planning import make_plan
from sccagents.views.explain import Explainer
from tests.support import run_on

SYNCHRONIZERS = ["barrier", "neighbours", "none"]
RING = "a -> b -> c -> d -> a"
NOISE = {"noise": 0.1}


class Reading(Message):
    y: float = 0
    count: int = 7
    far: float = float("inf")

    @cached_property
    def double(self):
        return 2 * self.y


class Listener(Protocol):
    """It always sends the same reading, and its state is the last one that it heard."""

    reading = Reading()

    def start(self, node):
        return Reading()

    def send(self, node, state):
        assert self.reading.double == 0
        return self.reading

    def step(self, node, state, inbox):
        return inbox[-1][1] if inbox else state

    def invariant(self, graph, states):
        return all(state.double == 2 * state.y for state in states.values())


def column(result, node, field="y"):
    return [entry[field][node] for entry in result.trace]


def test_each_link_draws_its_own_noise_for_floats_only():
    result = run_on("b <- a -> c", Listener, network={"noise": 2}, max_rounds=1500)
    at_b, at_c = column(result, "b")[1:], column(result, "c")[1:]
    assert np.std(at_b) == pytest.approx(2, rel=0.06) and abs(np.mean(at_b)) < 0.2
    assert abs(np.corrcoef(at_b, at_c)[0, 1]) < 0.1
    assert (result.final["count"]["b"], result.final["far"]["b"], result.correct) == (7, "inf", True)


@pytest.mark.parametrize(
    "edges", [[(0, 1), (1, 2), (2, 3), (3, 0)], [(i, j) for i in range(4) for j in range(4) if i != j]]
)
def test_the_rate_of_drift_is_that_of_an_independent_model(edges):
    rng = np.random.default_rng(0)
    rounds = 1500
    y = np.zeros((40, 4))
    for _ in range(rounds):
        old = y.copy()
        for tail, head in edges:
            y[:, head] = np.maximum(y[:, head], old[:, tail] + rng.normal(0, 0.1, len(y)))
    scenario = Scenario(graph={"edges": edges}, protocol="max-consensus", network=NOISE, max_rounds=rounds)
    drift = max(sccagents.run(scenario).final["y"].values()) - 4
    assert drift == pytest.approx(y.max(axis=1).mean(), rel=0.06)


@pytest.mark.parametrize("loss", [0, 0.4])
@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize("protocol", ["max-consensus", "max-tracking"])
def test_no_run_settles_while_a_node_hears_noise(protocol, synchronizer, loss):
    # Node b starts far ahead, so under max-consensus no state changes at all.
    network = {"noise": 1e-12, "synchronizer": synchronizer, "loss": loss, "delay": [0, 2]}
    result = run_on("a -> b", protocol, network=network, values={"a": 0, "b": 50})
    assert result.ended == "limit" and "hear noise" in str(result) and result.rounds < 1000


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_a_run_settles_once_no_noise_is_heard(synchronizer):
    network = NOISE | {"synchronizer": synchronizer}
    result = run_on("a -> b", "max-consensus", network=network, faults=[{"cut": "a -> b", "at": 5}])
    assert result.ended == "settled"


def test_tracking_stays_near_the_maximum_and_the_summary_says_how_near():
    result = run_on(RING, "max-tracking", network={"noise": 0.05}, values={"a": 9, "b": 1, "c": 1, "d": 1})
    assert set(column(result, "a")) == {9}
    assert all(abs(y - 7.5) < 0.4 for y in column(result, "d")[3:])
    summary = str(result)
    assert "NO, wrong at 3 nodes, by up to 0." in summary and "noise 0.05" in summary
    assert f"d:{round(result.final['y']['d'], 3)}\n" in summary


def test_noise_changes_no_other_draw_and_delays_change_no_noise():
    def fates(**noise):
        network = {"synchronizer": "none", "loss": 0.3, "duplicate": 0.2, "delay": [0, 3]} | noise
        deliveries = run_on(RING, "max-consensus", network=network)._record.trace.deliveries
        return [(each.sender, each.arrives, each.duplicate) for each in deliveries[:20]]

    assert fates() == fates(**NOISE)
    delayed = NOISE | {"synchronizer": "neighbours", "delay": [0, 5]}
    traces = [run_on(RING, "max-consensus", network=network).trace[:20] for network in (NOISE, delayed)]
    assert traces[0] == traces[1]


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_forks_and_pickles_go_on_alike(synchronizer):
    network = NOISE | {"synchronizer": synchronizer}
    scenario = Scenario(graph={"edges": [RING]}, protocol="max-consensus", network=network, max_rounds=30)
    simulation = Simulation(scenario)
    for _ in range(9):
        simulation.step()
    for each in (simulation.fork(), pickle.loads(pickle.dumps(simulation)), simulation):
        assert each.run().final == sccagents.run(scenario).final


def test_a_saved_result_explains_the_value_that_was_heard(tmp_path):
    result = run_on(RING, "max-consensus", network=NOISE)
    result.save(tmp_path / "noisy.json")
    y = round(column(result, "a")[1], 2)
    assert y != 4 and json.loads(result.to_json())["format"] == 3
    for each in (result, sccagents.Result.load(tmp_path / "noisy.json")):
        assert Explainer(each._record).lines(1, 0) == [
            f"Heard from d: y = {y}.",
            f"y = {y}: the largest value heard, from d. It beats its own 1.",
        ]


def test_a_result_without_noise_does_not_mention_it(tmp_path):
    run_on(RING, "max-consensus", network={"noise": 0}).save(tmp_path / "quiet.json")
    saved = (tmp_path / "quiet.json").read_text()
    assert "nois" not in saved and json.loads(saved)["format"] == 1


def test_noise_that_finds_no_float_says_so():
    result = run_on(RING, "gossip", network=NOISE)
    assert result.notes == ["The noise had no effect, since no message had a float field."]
    assert (result.correct, result.trace) == (True, run_on(RING, "gossip").trace)


def test_a_sweep_varies_it(tmp_path):
    keys = {"graph": {"edges": [RING]}, "protocol": "max-consensus", "sweep": {"network.noise": [0, 0.1]}}
    assert [row["ended"] for row in sccagents.sweep(keys, tmp_path / "out", workers=1)] == [
        "settled",
        "limit",
    ]


@pytest.mark.parametrize("noise", [-1, "loud", float("inf"), 1e200])
def test_a_bad_value_is_refused(noise):
    with pytest.raises(InputError, match="`noise`"):
        run_on(RING, network={"noise": noise})


def test_the_batch_engine_the_cluster_and_the_exhaustive_search_refuse_it():
    pytest.importorskip("distributed", reason="it needs the cluster extra")
    from sccagents.cluster.coordinator import engine_on_cluster

    scenario = Scenario(graph={"edges": [RING]}, network=NOISE)
    with pytest.raises(InputError, match="has no noise"):
        sccagents.run(scenario, engine="batch")
    with pytest.raises(InputError, match="`noise`, whose draws"):
        sccagents.check("paper", scenario=scenario, exhaustive=True)
    with (
        pytest.raises(InputError, match="take no noise"),
        engine_on_cluster(make_plan(scenario), trace=False, verify=True, scheduler=""),
    ):
        pass
