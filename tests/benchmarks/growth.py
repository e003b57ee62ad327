"""How the agents' cost grows with the graph, with a scenario's entries, and with the actions on a run."""

import time
from statistics import median

import sccagents
from tests.benchmarks.agents import ours, small_world
from tests.benchmarks.turns import alone, heading, race, row, shown


def spaced(key, entry):
    """Gives the keys of a scenario that has so many entries, one every three rounds."""
    return lambda count: {key: [entry(at) | {"at": at} for at in range(1, 3 * count, 3)]}


ENTRIES = {
    "Drops": lambda count: {"faults": [{"drop": "1 -> 2", "at": at + 1} for at in range(count)]},
    "Drops of named messages": spaced("faults", lambda at: {"drop": "1 -> 2", "sent_in": at}),
    "Cuts": spaced("faults", lambda at: {"cut": "1 -> 2", "until": at + 1}),
    "Crashes": spaced("faults", lambda at: {"crash": 2, "until": at + 1}),
    "Values": spaced("changes", lambda at: {"value": {1: at}}),
    "Links": spaced("changes", lambda at: {"link": "1 -> 3", "until": at + 1}),
}
ACTIONS = {
    "A new value": lambda turn: {"value": {1: 10 + turn}},
    "A value for a while": lambda turn: {"value": {1: 10 + turn}, "until": turn + 6},
    "Link and unlink": lambda turn: {"unlink": "1 -> 3"} if turn % 2 else {"link": [[1, 3, turn + 1]]},
    "Leave and join": lambda turn: {"join" if turn % 2 else "leave": 4},
    "Cut and mend": lambda turn: {"mend" if turn % 2 else "cut": "1 -> 2"},
    "Crash and restart": lambda turn: {"restart" if turn % 2 else "crash": 2},
    "Drop": lambda turn: {"drop": "1 -> 2"},
    "Corrupt": lambda turn: {"corrupt": 2, "set": {"y": turn}},
}


def ring_with(**keys):
    return sccagents.Scenario(graph={"generate": "ring", "n": 4}, protocol="max-consensus", **keys)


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
