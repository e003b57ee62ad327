"""Gathers what the nodes computed. Nothing here asks networkx."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sccagents.agents.engine import Engine
from sccagents.agents.ledger import UNBORN
from sccagents.agents.observers import Agreement, extreme
from sccagents.graphs.graph import Graph
from sccagents.guards.blame import blaming
from sccagents.protocols.interface import Message
from sccagents.results.cells import close, plain, shown
from sccagents.results.components import Groups, classify, classify_partition, distinct_answers
from sccagents.results.report import Consensus
from sccagents.scenario.plan import Plan, non_local_parts

if TYPE_CHECKING:
    from sccagents.batch.engine import Solution


@dataclass
class Answers:
    report: dict[str, Any]
    """The fields of the report that are known before any judging."""
    graph: Graph
    """That on which they are judged, and its moment: infinity for the graph after the last change."""
    moment: float = math.inf
    groups: Groups = field(default_factory=list)
    choice: Sequence[int] = ()
    """Node i holds `groups[choice[i]]` for its SCC."""
    states: dict[str, Message] = field(default_factory=dict)
    damaged: bool = False
    """A fault struck that is never mended, and that the protocol does not claim to survive."""


def course(engine: Engine) -> dict[str, Any]:
    """The fields of the report that say how the run has gone so far."""
    ledger, plan, names = engine.ledger, engine.network.plan, engine.network.names
    return {
        "engine": "agents",
        "ended": engine.ended or "running",
        "rounds": max(ledger.rounds),
        "synchronizer": plan.conditions.synchronizer,
        "ticks": round(ledger.time, 3),
        "uses": non_local_parts(plan.protocol),
        "scc_field": plan.protocol.scc_field,
        "tolerance": plan.declared.tolerance,
        "halted_in": {names[node]: ledger.halted[node] for node in sorted(ledger.halted)} or None,
        "crashed": [names[node] for node in sorted(ledger.crashed - ledger.absent)],
        "waiting": {
            names[node]: [names[other] for other in ledger.waiting[node]] for node in sorted(ledger.waiting)
        },
        "invariant_broken_in": engine.invariant and engine.invariant.broken_in,
    }


def from_agents(engine: Engine) -> Answers:
    ledger, plan, ended = engine.ledger, engine.network.plan, engine.ended
    protocol, conditions, index = plan.protocol, plan.conditions, engine.network.index
    finished = ended in ("halted", "settled")
    now = engine.moment if conditions.synchronizer == "barrier" else ledger.time
    moment = math.inf if finished or not plan.evolution else int(now)
    graph = plan.evolution.last if moment == math.inf else plan.evolution.at(moment)
    states = {name: ledger.states[index[name]] for name in graph.names}
    messages = engine.network.links.account(ledger.time, engine.crew.largest_inbox)
    report: dict[str, Any] = course(engine) | {"messages": messages, "notes": _notes(engine, now)}
    if plan.evolution:
        report["left"] = [
            name for name in index if name not in states and ledger.states[index[name]] is not UNBORN
        ]
    if ended == "settled":
        converged = engine.settling.converged
        report |= {"converged": converged, "quiet_for": None if converged else engine.settling.quiet_for}
    elif (
        ended == "limit"
        and 2 * engine.stillness.since + 20 < report["rounds"]
        and now >= conditions.last_news
    ):
        report["still_since"] = engine.stillness.since
    answers = Answers(report, graph, moment, states=states, damaged=_damaged(engine, now))
    struck = any(at <= now for *_, at, _ in [*conditions.crashes, *conditions.cuts])
    reliable = conditions.synchronizer != "none" and not (messages.lost or struck or plan.evolution)
    gather(answers, plan, reliable, finished)
    if engine.agreement:
        with blaming(type(protocol), "when its answers were gathered"):
            report["consensus"] = _consensus(engine.agreement, plan)
    return answers


def gather(answers: Answers, plan: Plan, reliable: bool, finished: bool = True) -> None:
    """Add what the states hold to the report."""
    protocol, report, states, graph = plan.protocol, answers.report, answers.states, answers.graph
    with blaming(type(protocol), "when its answers were gathered"):
        if finished:
            diameter = protocol.diameter(states, report["rounds"], reliable)
            report["diameter"] = None if diameter is None else operator.index(diameter)
            if diameter is not None and protocol.k_field:
                k_i = map(operator.index, _column(states, protocol.k_field))
                report["k_i"] = dict(zip(states, k_i, strict=True))
        if protocol.scc_field:
            answers.groups, answers.choice = distinct_answers(_column(states, protocol.scc_field))
            report["sccs"], report["sources"], report["sinks"] = classify(graph, answers.groups)
        else:
            report["final"] = _final(states)


def _damaged(engine: Engine, now: float) -> bool:
    plan, dead = engine.network.plan, engine.ledger.crashed - engine.ledger.absent
    if dead and not plan.protocol.survives_crashes:
        return True
    last, names = plan.evolution.last, plan.graph.names
    # Cutting a node's links is how a scenario says that it crashed in the middle of its sends.
    return any(
        cut.at <= now
        and cut.until == math.inf
        and not dead.intersection(cut[:2])
        and last.index.get(names[cut.tail]) is not None
        and last.index.get(names[cut.head]) in last.successors[last.index[names[cut.tail]]]
        for cut in plan.conditions.cuts
    )


def _notes(engine: Engine, now: float) -> list[str]:
    plan, ledger = engine.network.plan, engine.ledger
    notes = list(plan.warnings)
    if engine.synchronizer.strayed:
        notes.append(engine.synchronizer.strayed)
    if plan.inputs.note and not plan.protocol.scc_field:
        notes.append(plan.inputs.note)
    if engine.ended == "halted" and (coming := plan.evolution.next_after(int(now))) < math.inf:
        notes.append(f"The nodes halted before the change at {coming:,}, which wakes no halted node.")
    elif early := ledger.slept_through - ledger.down:
        who = "1 node" if len(early) == 1 else f"{len(early):,} nodes"
        notes.append(
            f"{who} halted before the change at {engine.network.changed_at:,}, which wakes no halted node."
        )
    return notes


def _column(states: Mapping[str, Message], name: str) -> Iterable[Any]:
    return map(operator.attrgetter(name), states.values())


def _final(states: Mapping[str, Message]) -> dict[str, dict[str, Any]]:
    final: dict[str, dict[str, Any]] = {}
    for name, state in states.items():
        for key, value in shown(state).items():
            final.setdefault(key, {})[name] = plain(value)
    return final


def _consensus(agreement: Agreement, plan: Plan) -> Consensus:
    values = agreement.values()
    sought = extreme(list(values.values()), min if plan.protocol.name == "min-consensus" else max)
    tolerance, names = plan.declared.tolerance, plan.graph.names
    unreached = [
        names[node] for node, value in values.items() if sought is None or not close(value, sought, tolerance)
    ]
    reached = bool(values) and not unreached
    return Consensus(
        field=str(plan.protocol.consensus_field),
        reached=reached,
        round=agreement.since if reached else None,
        value=plain(sought),
        unreached=unreached,
    )


def from_batch(plan: Plan, solution: Solution) -> Answers:
    rounds, limit = int(solution.k_i.max()), plan.scenario.max_rounds
    if limit is not None and rounds > limit:  # the batch engine has no z before the end
        return Answers({"engine": "batch", "ended": "limit", "rounds": limit}, plan.graph)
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
    return Answers(report, plan.graph, groups=sccs, choice=solution.labels.tolist())
