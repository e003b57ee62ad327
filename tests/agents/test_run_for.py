"""The declaration `run_for`, by which a protocol that never ends can be right."""

import pytest

import sccagents
from sccagents import Result, Scenario, Simulation
from tests.agents.test_stop import SYNCHRONIZERS, Count, Counter
from tests.support import run_on


class Clock(Counter):
    run_for = 7
    family = "given"


class Safe(Clock):
    def invariant(self, graph, states):
        return all(state.steps >= 0 for state in states.values())


class Blinker(Safe):
    def step(self, node, state, inbox):
        return Count(steps=1 - state.steps)


def pair(synchronizer="barrier", **keys):
    return Scenario(graph={"edges": ["a -> b"]}, network={"synchronizer": synchronizer}, **keys)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_it_is_a_stop_that_the_scenario_need_not_give(synchronizer, tmp_path):
    result = sccagents.run(pair(synchronizer), protocol=Clock, trace=True)
    told = sccagents.run(pair(synchronizer, stop=7), protocol=Counter, trace=True)
    assert (result.ended, result.correct) == ("stopped", True)
    assert result.state_rows() == told.state_rows()
    result.save(tmp_path / "run.json")
    assert '"format": 4' in (tmp_path / "run.json").read_text()
    assert "every live node had taken 7 rounds" in str(Result.load(tmp_path / "run.json"))


def test_the_scenario_and_the_judge_come_first():
    assert sccagents.run(pair(stop=9), protocol=Clock).rounds == 9
    assert sccagents.run(pair(max_rounds=5), protocol=Clock).ended == "limit"
    assert sccagents.run(pair(max_rounds=50), protocol=Clock).rounds == 7
    assert sccagents.run(pair(), protocol=Counter, judge=Clock).rounds == 7
    assert sccagents.run(pair(), protocol=Clock, judge=Counter).rounds == 7


def test_it_may_name_a_parameter():
    class Tuned(Counter):
        parameters = {"rounds": 8}
        run_for = "rounds"

    assert run_on("a -> b", Tuned, parameters={"rounds": 11}).rounds == 11


@pytest.mark.parametrize("own", [0, True, 2.5, "long", [3], lambda self: 3, property(lambda self: 1 / 0)])
def test_something_else_of_that_name_only_gets_a_warning(own):
    with pytest.warns(UserWarning, match="`run_for` is ignored"):
        assert run_on("a -> b", type("Old", (Counter,), {"run_for": own}), stop=8).correct


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_a_late_fault_is_waited_for_and_sets_a_stopped_run_going(synchronizer):
    fault = {"corrupt": "a", "set": {"steps": 3}, "at": 20}
    straight = sccagents.run(pair(synchronizer, faults=[fault]), protocol=Clock, trace=True)
    assert "had taken 27 rounds" in str(straight) and straight.final["steps"]["a"] < 20
    simulation = Simulation(pair(synchronizer), protocol=Clock, trace=True)
    simulation.run()
    simulation.apply(fault)
    assert simulation.run().state_rows() == straight.state_rows()


def test_a_counterexample_is_shrunk_and_repeats():
    class Slow(Counter):
        run_for = 7

        def step(self, node, state, inbox):
            return Count(steps=state.steps + (1 if len(inbox) < 2 else -1))

    found = sccagents.check(Slow)
    assert found.failure == "it gives a wrong answer" and len(found.counterexample.graph.edges) == 2
    again = sccagents.run(found.counterexample, protocol=Slow)
    assert (again.ended, again.correct) == ("stopped", False)


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_the_exhaustive_search_lets_it_go_on_and_says_what_it_checked(synchronizer):
    class Silent(Safe):
        def send(self, node, state):
            return None

    cycling = sccagents.check(Blinker, scenario=pair(), exhaustive=True)
    assert cycling.ok and "`verify` and `expected` were not asked" in cycling.covered[-1]
    counting = sccagents.check(Silent, scenario=pair(synchronizer), exhaustive=True)
    assert counting.ok and counting.covered[-1].startswith("only the first")
    assert counting.states == {"barrier": 8, "none": 120}[synchronizer]


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_the_exhaustive_search_finds_a_broken_invariant_in_the_last_round(synchronizer):
    class Unsafe(Clock):
        def send(self, node, state):
            return None

        def invariant(self, graph, states):
            return min(state.steps for state in states.values()) < 7

    found = sccagents.check(Unsafe, scenario=pair(synchronizer), exhaustive=True)
    assert found.failure == "it breaks its invariant in round 7"
    assert sccagents.run(found.counterexample, protocol=Unsafe).correct is False


def test_with_no_invariant_the_exhaustive_search_claims_nothing():
    found = sccagents.check(Clock, scenario=pair(), exhaustive=True)
    assert (found.failure, found.complete) == (None, False) and "no `invariant`" in found.left_out[0]
