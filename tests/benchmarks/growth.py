"""How the agents' cost grows with the graph, with a scenario's entries, and with the actions on a run."""

import time
from statistics import median

import sccagents
from tests.benchmarks.agents import ours, small_world
from tests.benchmarks.turns import alone, heading, race, row, shown
from tests.timeline.crowded import ACTIONS, ENTRIES, ring_with


def seconds_of(work, *arguments):
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began


def many_entries(few=300, many=12_000):
    heading("Entries of a scenario", f"{few:,}", f"{many:,}", f"Growth, for {many // few} times as many")
    for name, keys in ENTRIES.items():
        scenarios = ring_with(**keys(few)), ring_with(**keys(many))
        pairs = [[seconds_of(sccagents.run, each) for each in scenarios] for _ in range(3)]
        short, long = map(median, zip(*pairs, strict=True))
        row(name, shown(short), shown(long), f"{long / short:.0f}x")


def many_actions(turns=2500, window=100):
    def take_turns(simulation, action, count):
        for _ in range(count):
            simulation.apply(action(simulation.round))
            assert simulation.step()

    heading("One `apply` and `step`", "At first", f"After {turns:,} actions", "Growth")
    for name, action in ACTIONS.items():
        simulation = sccagents.Simulation(ring_with())
        early, _, late = (
            seconds_of(take_turns, simulation, action, n) for n in (window, turns - window, window)
        )
        row(name, shown(early / window), shown(late / window), f"{late / early:.1f}x")


def main(size=2000, alone_sizes=(5000, 10_000, 30_000)):
    many_entries()
    many_actions()
    heading("Nodes", "`local` / `paper`")
    graph = small_world(size)
    took = race(
        {name: (ours(graph, name), lambda got: (got.sccs, got.k_i)) for name in ("paper", "local")}, turns=7
    )
    row(f"{len(graph):,}", f"{took['local'] / took['paper']:.1f}")
    heading("Nodes, `paper` on the agents", "Time", "Peak memory")
    for nodes in alone_sizes:
        seconds, megabytes, _ = alone(
            f"graph = nx.connected_watts_strogatz_graph({nodes}, 4, 0.2, seed=1).to_directed()",
            "sccagents.run(graph, engine='agents', verify=False)",
        )
        row(f"{nodes:,}", shown(seconds), f"{megabytes:.0f} MB")
