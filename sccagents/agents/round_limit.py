"""This module decides how many rounds a run may take, and how long a quiet stretch must last."""

import math

import numpy as np

from sccagents.protocols.reactive import Reactive
from sccagents.scenario.plan import Plan
from sccagents.timeline.network_settings import NetworkSettings
from sccagents.timeline.timeline import Timeline

LEAST_QUIET_ROUNDS = 200
QUIET_ROUNDS_PER_LINK = 80
"""A node that picks one of its d links at random, in one round of five, misses one for 80 d rounds with a
chance of one in nine million."""


def usual_round_limit(network: NetworkSettings, nodes: int, timeline: Timeline | None = None) -> int:
    """Give a limit that is ample for a deterministic protocol. `local` needs up to two hops for each node."""
    period = timeline.graph.period if timeline else 0
    before_last_event = len(timeline.schedule) + 2 * timeline.last_event_time if timeline else 0
    return before_last_event + math.ceil(2 * (nodes + 25) * (network.rounds_per_hop + period))


def quiet_stretch(plan: Plan) -> int:
    """Give the number of rounds without a change after which chance is unlikely to bring one."""
    graph = plan.graph
    degree = max(int(np.bincount(ends).max(initial=0)) for ends in (graph.tails, graph.heads))
    rounds = max(LEAST_QUIET_ROUNDS, QUIET_ROUNDS_PER_LINK * degree) * plan.network.tries_per_hop
    return math.ceil(rounds * (plan.timeline.graph.period or 1)) + plan.network.longest_delay


def round_limit(plan: Plan, depends_on_chance: bool, cannot_converge: bool = False) -> int:
    """Give the plan's stop or `max_rounds`, or else a default that leaves the run room to settle."""
    if plan.rounds_until_stop:
        return plan.rounds_until_stop
    if plan.scenario.max_rounds is not None:
        return plan.scenario.max_rounds
    nodes = len(plan.graph)
    limit = usual_round_limit(plan.network, nodes, plan.timeline)
    if isinstance(plan.protocol, Reactive) or isinstance(plan.judge, Reactive):
        # A textbook's token goes over each link in turn, and its probes go out and back.
        limit += math.ceil(2 * len(plan.graph.tails) * plan.network.rounds_per_hop)
    if depends_on_chance:
        limit = 10 * limit + 3 * quiet_stretch(plan)
    if plan.declared.tolerance and not cannot_converge:
        # Averaging on a path takes a time that grows with its length squared.
        rounds_per_hop = plan.network.rounds_per_hop + plan.timeline.graph.period
        limit += math.ceil((15 * nodes**2 + 1000) * rounds_per_hop)
        limit += 20 * plan.declared.quiet_steps  # each window of the test for convergence outlasts these
    return limit
