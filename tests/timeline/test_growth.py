"""Many faults, changes or actions cost no more each than a few do. The cost is counted in lines of Python."""

import sys
from functools import partial

import pytest

import sccagents
from sccagents import Simulation
from tests.timeline.crowded import ACTIONS, ENTRIES, ring_with


def lines_run(work):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace if "sccagents" in frame.f_code.co_filename else None

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(earlier)
    return count


def grows_evenly(work, inputs):
    work(inputs[0])  # this fills the caches
    small, middle, large = (lines_run(partial(work, each)) for each in inputs)
    return large - middle < 1.02 * (middle - small)


@pytest.mark.parametrize("kind", ENTRIES)
def test_a_run_grows_no_faster_than_its_scenario(kind):
    assert grows_evenly(sccagents.run, [ring_with(**ENTRIES[kind](count)) for count in (40, 80, 120)])


@pytest.mark.parametrize("kind", ["Values", "Links"])
def test_nor_does_its_replay(kind, tmp_path):
    results = [sccagents.run(ring_with(**ENTRIES[kind](count)), trace=True) for count in (20, 40, 60)]
    assert grows_evenly(lambda result: result.save(tmp_path / "run.html"), results)


@pytest.mark.parametrize("kind", ACTIONS)
def test_a_late_action_costs_what_an_early_one_does(kind):
    simulation = Simulation(ring_with(changes=[{"value": {3: 0}, "at": 9000}]))

    def take_turns(count):
        for _ in range(count):
            simulation.apply(ACTIONS[kind](simulation.round))
            assert simulation.step()

    take_turns(12)
    early = lines_run(lambda: take_turns(8))
    take_turns(160)
    assert lines_run(lambda: take_turns(8)) < 1.1 * early
