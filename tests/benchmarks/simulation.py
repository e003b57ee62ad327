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


def main():
    early_and_late(50)
