"""What the experiments measure on each graph, beyond a sweep's own columns."""

import math
import timeit
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from sccagents.graphs.generate import Recipe
from sccagents.parallel import Workers
from sccagents.protocols.algorithm1 import Paper, State, Word
from sccagents.protocols.interface import Inbox, Node
from sccagents.results.report import Record
from sccagents.running.execute import Options, execute
from sccagents.scenario.plan import Plan
from sccagents.studies.sweeps.rows import Kinds, Row

TIMINGS = 3

COLUMNS: Kinds = {
    "networkx_diameter": int,
    "batch_agrees": bool,
    **dict.fromkeys(["agents_ms", "batch_ms", "kosaraju_ms"], float),
    "cost": int,
    **dict.fromkeys(["expected_cost", "expected_cost_ring"], float),
    **dict.fromkeys(["bits_as_masks", "bits_as_lists"], int),
}
COLUMNS_WITH_FLOYD_WARSHALL: Kinds = {**COLUMNS, "floyd_warshall_diameter": int, "floyd_warshall_ms": float}


def _best_ms(work: Callable[[], object]) -> float:
    return round(1000 * min(timeit.repeat(work, number=1, repeat=TIMINGS)), 4)


def expected_costs(recipe: Recipe) -> tuple[float | None, float | None]:
    """The paper's corollaries, with constants of 1. Watts-Strogatz has two limits: p -> 1, and p -> 0."""
    n, m, log, gamma = recipe.n, recipe.m, math.log, np.euler_gamma
    if recipe.family == "erdos-renyi":
        degree = 2 * m / n  # up to 1 there is no giant component, and the formula is negative or infinite
        return ((log(n) - gamma) / log(degree) + 1 / 2) * degree if degree > 1 else None, None
    if recipe.family == "barabasi-albert":
        return 2 * m * ((log(n) - log(m / 2) - 1 - gamma) / (log(log(n)) + log(m / 2)) + 3 / 2), None
    return recipe.k * log(n) / log(recipe.k), n / 2


class _Counting(Paper):
    """`paper`, while the observer adds up the members of every x-set that is heard."""

    members = 0

    def step(self, node: Node, state: State, inbox: Inbox[Word]) -> State:
        self.members += sum(message.y for _, message in inbox)
        return super().step(node, state, inbox)


def measure(plan: Plan, record: Record) -> Row:
    report, graph, size = record.report, plan.graph.to_networkx(), len(plan.graph)
    assert report.messages
    agents, batch = (Options(engine, verify=False, workers=Workers(1)) for engine in ("agents", "batch"))
    central = execute(plan, batch).report
    execute(replace(plan, protocol=(counting := _Counting())), agents)
    costs = [cost and round(cost, 2) for cost in expected_costs(plan.scenario.graph.recipe())]
    number_bits = size.bit_length()
    return {
        "networkx_diameter": max(max(row.values()) for _, row in nx.all_pairs_shortest_path_length(graph)),
        "batch_agrees": (central.sccs, central.k_i) == (report.sccs, report.k_i),
        "agents_ms": _best_ms(lambda: execute(plan, agents)),
        "batch_ms": _best_ms(lambda: execute(plan, batch)),
        "kosaraju_ms": _best_ms(lambda: list(nx.kosaraju_strongly_connected_components(graph))),
        "cost": report.rounds * report.messages.largest_inbox,
        "expected_cost": costs[0],
        "expected_cost_ring": costs[1],
        "bits_as_masks": report.messages.sent * (size + number_bits),
        "bits_as_lists": (counting.members + report.messages.sent) * number_bits,
    }


def measure_with_floyd_warshall(plan: Plan, record: Record) -> Row:
    graph = plan.graph.to_networkx()

    def diameter() -> int:
        rows: Any = nx.floyd_warshall(graph).values()
        return int(max(length for row in rows for length in row.values() if length < math.inf))

    return measure(plan, record) | {
        "floyd_warshall_diameter": diameter(),
        "floyd_warshall_ms": _best_ms(diameter),
    }
