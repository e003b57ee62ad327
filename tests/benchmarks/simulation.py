"""What it costs to step a `Simulation`, to act on it and to go back, early and late in its run."""

import time
from statistics import median

import sccagents
from tests.benchmarks.agents import small_world
from tests.benchmarks.turns import heading, row, shown

SYNCHRONIZERS = ("barrier", "neighbours", "none")


def timed(simulation, action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    assert simulation.states  # the rounds are taken only when the run is looked at
    return time.perf_counter() - began


def costs(simulation, link):
    """Medians over twelve rounds, since the cost depends on how far back the last checkpoint is."""
    times = []
    for _ in range(12):
        now = simulation.round
        times.append(
            [
                timed(simulation, simulation.step),
                timed(simulation, simulation.apply, {"cut": link}),
                timed(simulation, simulation.rewind, now),
                timed(simulation, lambda: simulation.fork().states),
            ]
        )
        assert simulation.step()
    return map(median, zip(*times, strict=True))


def early_and_late(size):
    graph = small_world(size)
    heading("Synchronizer", "Round", "Step", "Apply", "Rewind", "Fork")
    for synchronizer in SYNCHRONIZERS:
        later = [{"value": {0: 1}, "at": 5000}]  # so that it does not settle
        scenario = sccagents.Scenario(graph=graph, network={"synchronizer": synchronizer}, changes=later)
        simulation = sccagents.Simulation(scenario, protocol="adaptive")
        for rounds in (100, 1000):
            while simulation.round < rounds:
                assert simulation.step()
            row(f"`{synchronizer}`", f"{rounds:,}", *map(shown, costs(simulation, list(min(graph.edges)))))


def turns(count, action):
    scenario = sccagents.Scenario(graph={"generate": "ring", "n": 6}, network={"synchronizer": "none"})
    simulation = sccagents.Simulation(scenario, protocol="max-consensus")
    began = time.perf_counter()
    for turn in range(count):
        simulation.apply(action(turn))
        assert simulation.step()
    return time.perf_counter() - began


def many_actions():
    actions = {
        "A new value": lambda turn: {"value": {1: 10 + turn}},
        "Cut and mend": lambda turn: {"mend" if turn % 2 else "cut": "1 -> 2"},
        "Crash and restart": lambda turn: {"restart" if turn % 2 else "crash": 2},
    }
    heading("`apply` and `step`", "30 turns", "300 turns", "Growth")
    for name, action in actions.items():
        pairs = [(turns(30, action), turns(300, action)) for _ in range(5)]
        few, many = map(median, zip(*pairs, strict=True))
        row(name, shown(few), shown(many), f"{many / few:.1f}x")


def main():
    early_and_late(50)
    many_actions()
