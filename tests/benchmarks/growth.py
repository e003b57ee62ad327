"""How the agents' time and memory grow with the graph, and what `local` costs beside `paper`."""

from tests.benchmarks.agents import ours, small_world
from tests.benchmarks.turns import alone, heading, race, row, shown


def main(size=2000, alone_sizes=(5000, 10_000, 30_000)):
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
