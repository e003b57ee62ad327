"""Gathers what the nodes computed. Nothing here asks networkx."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sccagents.agents.blame import blaming
from sccagents.agents.conditions import Crash, Cut
from sccagents.agents.world import World
from sccagents.protocols.interface import Message
from sccagents.results.cells import plain, shown
from sccagents.results.components import Groups, classify, classify_partition, distinct_answers
from sccagents.results.report import Consensus, Ended
from sccagents.running.plan import Plan, non_local_parts

if TYPE_CHECKING:
    from sccagents.batch.engine import Solution


@dataclass
class Answers:
    report: dict[str, Any]
    """The fields of the report that are known before any judging."""
    groups: Groups = field(default_factory=list)
    choice: Sequence[int] = ()
    """Node i holds `groups[choice[i]]` for its SCC."""
    states: dict[str, Message] = field(default_factory=dict)
    damaged: bool = False
    """A crash or cut struck and was never mended."""


def from_agents(plan: Plan, world: World, ended: Ended) -> Answers:
    protocol, names, conditions = plan.protocol, plan.graph.names, plan.conditions
    states, rounds, messages = (
        dict(zip(names, world.states, strict=True)),
        max(world.rounds),
        world.links.account(),
    )
    now = rounds if conditions.synchronizer == "barrier" else world.time
    struck: list[Crash | Cut] = [fault for fault in conditions.faults if fault.at <= now]
    report: dict[str, Any] = {
        "engine": "agents",
        "ended": ended,
        "rounds": rounds,
        "messages": messages,
        "synchronizer": conditions.synchronizer,
        "ticks": round(world.time, 3),
        "uses": non_local_parts(protocol),
        "scc_field": protocol.scc_field,
        "halted_in": {names[node]: world.halted[node] for node in sorted(world.halted)} or None,
        "crashed": [names[node] for node in sorted(world.down)],
        "waiting": {
            names[node]: [names[other] for other in world.waiting[node]] for node in sorted(world.waiting)
        },
    }
    answers = Answers(
        report, states=states, damaged=bool(world.down) or any(fault.until == math.inf for fault in struck)
    )
    with blaming(type(protocol), "when its answers were gathered"):
        if ended in ("halted", "settled"):
            reliable = conditions.synchronizer != "none" and not messages.lost and not struck
            diameter = protocol.diameter(states, rounds, reliable)
            report["diameter"] = None if diameter is None else operator.index(diameter)
            if diameter is not None and protocol.k_field:
                report["k_i"] = dict(
                    zip(names, map(operator.index, _column(world, protocol.k_field)), strict=True)
                )
        if protocol.scc_field:
            answers.groups, answers.choice = distinct_answers(_column(world, protocol.scc_field))
            report["sccs"], report["sources"], report["sinks"] = classify(plan.graph, answers.groups)
        else:
            report["final"] = _final(states)
        if protocol.consensus_field:
            report["consensus"] = _consensus(world, protocol.consensus_field)
    return answers


def _column(world: World, name: str) -> Iterable[Any]:
    return map(operator.attrgetter(name), world.states)


def _final(states: dict[str, Message]) -> dict[str, dict[str, Any]]:
    final: dict[str, dict[str, Any]] = {}
    for name, state in states.items():
        for key, value in shown(state).items():
            final.setdefault(key, {})[name] = plain(value)
    return final


def _consensus(world: World, name: str) -> Consensus:
    values = list(_column(world, name))
    largest = max((value for value in values if value is not None), default=None)
    unreached = [
        node for node, value in zip(world.setup.graph.names, values, strict=True) if value != largest
    ]
    reached_in = None if unreached else max(world.agreed_since)
    return Consensus(
        field=name, reached=not unreached, round=reached_in, value=plain(largest), unreached=unreached
    )


def from_batch(plan: Plan, solution: Solution) -> Answers:
    rounds, limit = int(solution.k_i.max()), plan.settings.max_rounds
    if limit is not None and rounds > limit:  # the batch engine has no z before the end
        return Answers({"engine": "batch", "ended": "limit", "rounds": limit})
    sccs, sources, sinks = classify_partition(plan.graph, solution.labels)
    report = {
        "engine": "batch",
        "ended": "halted",
        "rounds": rounds,
        "diameter": rounds - 1,
        "sccs": sccs,
        "sources": sources,
        "sinks": sinks,
        "scc_field": "z",
        "k_i": dict(zip(plan.graph.names, solution.k_i.tolist(), strict=True)),
    }
    return Answers(report, sccs, solution.labels.tolist())
