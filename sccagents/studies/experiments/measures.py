"""Takes the measurements that the experiments need on each graph, beyond the columns of every sweep."""

import math
import timeit
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from sccagents.graphs.generate import Recipe
from sccagents.parallel import Workers
from sccagents.protocols.algorithm1 import Broadcast, Paper, State
from sccagents.protocols.interface import Inbox, Node
from sccagents.results.record import Record
from sccagents.running.execute import Options, execute
from sccagents.scenario.plan import Plan
from sccagents.studies.sweeps.rows import ColumnTypes, Row

TIMINGS = 3
"""The number of times that each piece of work is timed. The shortest time counts."""

COLUMNS: ColumnTypes = {
    "networkx_diameter": int,
    "batch_agrees": bool,
    "agents_ms": float,
    "batch_ms": float,
    "kosaraju_ms": float,
    "cost": int,
    "expected_cost": float,
    "expected_cost_ring": float,
    "bits_as_masks": int,
    "bits_as_lists": int,
}
COLUMNS_WITH_FLOYD_WARSHALL: ColumnTypes = {
    **COLUMNS,
    "floyd_warshall_diameter": int,
    "floyd_warshall_ms": float,
}


class ExpectedCosts(NamedTuple):
    """The costs that the paper's corollaries predict for a family of graphs, with all constants set to 1."""

    cost: float | None
    """The cost, or None where the corollary does not apply. For Watts-Strogatz, it is the limit p -> 1."""
    ring_cost: float | None = None
    """For Watts-Strogatz only, the cost in the limit p -> 0, where the graph is a ring."""


def expected_costs(recipe: Recipe) -> ExpectedCosts:
    """Evaluate the corollary for a generated graph. Each is an expected path length times a mean degree."""
    n = recipe.n
    m = recipe.m
    if recipe.family == "erdos-renyi":
        degree = 2 * m / n
        if degree <= 1:  # There is no giant component, and the formula is negative or infinite.
            return ExpectedCosts(None)
        path_length = (math.log(n) - np.euler_gamma) / math.log(degree) + 1 / 2
        return ExpectedCosts(path_length * degree)
    if recipe.family == "barabasi-albert":
        numerator = math.log(n) - math.log(m / 2) - 1 - np.euler_gamma
        path_length = numerator / (math.log(math.log(n)) + math.log(m / 2)) + 3 / 2
        return ExpectedCosts(path_length * 2 * m)
    return ExpectedCosts(recipe.k * math.log(n) / math.log(recipe.k), ring_cost=n / 2)


def measure(plan: Plan, record: Record) -> Row:
    """Return the values of `COLUMNS` for a finished run of the protocol `paper`."""
    report = record.report
    messages = report.messages
    assert messages
    graph = plan.graph.to_networkx()
    on_agents = Options("agents", verify=False, workers=Workers(1))
    on_batch = Options("batch", verify=False, workers=Workers(1))
    batch_report = execute(plan, on_batch).report
    expected = expected_costs(plan.scenario.graph.recipe())

    # A message holds the set x and the number y. The set is either N bits, or a list of node numbers.
    size = len(plan.graph)
    bits_per_number = size.bit_length()
    members_sent = _count_members_sent(plan, on_agents)
    return {
        "networkx_diameter": _diameter_by_search(graph),
        "batch_agrees": batch_report.sccs == report.sccs and batch_report.k_i == report.k_i,
        "agents_ms": _best_time_ms(lambda: execute(plan, on_agents)),
        "batch_ms": _best_time_ms(lambda: execute(plan, on_batch)),
        "kosaraju_ms": _best_time_ms(lambda: list(nx.kosaraju_strongly_connected_components(graph))),
        "cost": report.rounds * messages.largest_inbox,
        "expected_cost": _rounded(expected.cost),
        "expected_cost_ring": _rounded(expected.ring_cost),
        "bits_as_masks": messages.sent * (size + bits_per_number),
        "bits_as_lists": (members_sent + messages.sent) * bits_per_number,
    }


def measure_with_floyd_warshall(plan: Plan, record: Record) -> Row:
    """Return the values of `COLUMNS_WITH_FLOYD_WARSHALL` for a finished run of the protocol `paper`."""
    graph = plan.graph.to_networkx()
    return measure(plan, record) | {
        "floyd_warshall_diameter": _diameter_by_floyd_warshall(graph),
        "floyd_warshall_ms": _best_time_ms(lambda: _diameter_by_floyd_warshall(graph)),
    }


class _CountingPaper(Paper):
    """The protocol `paper`, which also adds up the sizes of all the x-sets that the nodes receive."""

    members = 0

    def step(self, node: Node, state: State, inbox: Inbox[Broadcast]) -> State:
        self.members += sum(message.y for _, message in inbox)
        return super().step(node, state, inbox)


def _count_members_sent(plan: Plan, options: Options) -> int:
    """Repeat the run, and return the total size of the x-sets in all its messages."""
    protocol = _CountingPaper()
    execute(replace(plan, protocol=protocol), options)
    return protocol.members


def _diameter_by_search(graph: "nx.DiGraph[str]") -> int:
    """Return the longest finite distance in the graph, by a breadth-first search from each node."""
    return int(max(max(distances.values()) for _, distances in nx.all_pairs_shortest_path_length(graph)))


def _diameter_by_floyd_warshall(graph: "nx.DiGraph[str]") -> int:
    """Return the longest finite distance in the graph, by the Floyd-Warshall algorithm."""
    matrix: Any = nx.floyd_warshall(graph)
    distances = (distance for row in matrix.values() for distance in row.values())
    return int(max(distance for distance in distances if distance < math.inf))


def _best_time_ms(work: Callable[[], object]) -> float:
    """Time the work several times, and return the shortest time in milliseconds."""
    seconds = min(timeit.repeat(work, number=1, repeat=TIMINGS))
    return round(1000 * seconds, 4)


def _rounded(cost: float | None) -> float | None:
    return None if cost is None else round(cost, 2)
