"""This module gathers what the nodes computed. Nothing here asks networkx."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from pydantic import JsonValue

from sccagents.agents.engine import Engine
from sccagents.agents.observers import Agreement, extreme, run_so_far
from sccagents.graphs.graph import Graph
from sccagents.guards.judges import Rejection, RunSoFar, judging, states_for
from sccagents.protocols.interface import Message, overrides
from sccagents.results.cells import close, plain, shown
from sccagents.results.components import (
    Components,
    SccAnswers,
    classify_partition,
    distinct_answers,
)
from sccagents.results.report import Consensus
from sccagents.scenario.plan import Plan
from sccagents.timeline.dynamic_graph import END

if TYPE_CHECKING:
    from sccagents.batch.engine import Solution

_GATHERING = "when its answers were gathered"


@dataclass(frozen=True)
class Answers:
    """What the nodes computed, and the circumstances that a judge must know."""

    graph: Graph
    """The graph on which the answers are judged."""
    time: float = END
    """The time of that graph."""
    states: Mapping[str, Message] = field(default_factory=dict)
    crashed: Sequence[str] = ()
    has_lasting_cut: bool = False
    """Whether a link of the graph has been cut for good, between two nodes that have not crashed."""
    invariant_broken: bool = False
    reason: str | None = None
    """Why the invariant broke, or which field the judge missed while the answers were gathered."""
    not_judged: str | None = None
    """Why the invariant could not be asked, if it needs the state of a liar."""
    run: RunSoFar | None = None
    impurity: str | None = None
    """The proof that some step depended on more than its node, its state and its inbox, if there is one."""

    # The rest is read from the states.
    scc_answers: SccAnswers | None = None
    components: Components | None = None
    """Only a report needs the sources and sinks, so the answers of the agents come without them."""
    diameter: int | None = None
    k_i: dict[str, int] | None = None
    final: dict[str, dict[str, JsonValue]] | None = None
    consensus: Consensus | None = None


def exempt_nodes(plan: Plan, answers: Answers) -> set[str]:
    """Name the nodes whose states no judge gets: the liars, and the crashed ones if the rest are judged."""
    liars = {name for name in plan.timeline.liars if name in answers.graph.index}
    return liars.union(answers.crashed) if plan.judge.survives_crashes else liars


def answers_of_agents(engine: Engine) -> Answers:
    """Gather the answers of a run that has ended, or as they stand in one that goes on."""
    plan = engine.plan
    state = engine.state
    time = _time_of_judging(engine)
    graph = plan.timeline.graph.at(time)
    answers = Answers(
        graph,
        time,
        states={name: state.states[engine.network.index[name]] for name in graph.names},
        crashed=crashed_nodes(engine),
        has_lasting_cut=_has_lasting_cut(engine),
        invariant_broken=engine.invariant is not None and engine.invariant.broken_in is not None,
        reason=engine.invariant.reason if engine.invariant else None,
        not_judged=engine.invariant.not_judged if engine.invariant else None,
        run=run_so_far(engine.synchronizer, max(state.rounds)),
        impurity=engine.pool.purity.impurity if engine.pool.purity.is_proved else None,
    )
    if engine.ending.is_success:
        answers = with_diameter(answers, plan, max(state.rounds), _was_reliable(engine))
    answers = with_sccs_or_fields(answers, plan)
    if engine.agreement:
        with judging(plan.protocol, _GATHERING):
            answers = replace(answers, consensus=_consensus(engine.agreement, plan))
    return answers


def present_time(engine: Engine) -> float:
    """Give the time up to which events have struck. Without the barrier a run may end within a tick."""
    return engine.time if engine.plan.clock.counts_rounds else engine.state.now


def crashed_nodes(engine: Engine) -> list[str]:
    """Name the nodes that are in the graph, but are down and cannot be judged."""
    statuses = engine.state.statuses
    crashed = [
        node for node in engine.state.down if statuses[node].is_present and not statuses[node].is_judged
    ]
    return [engine.network.names[node] for node in sorted(crashed)]


def _time_of_judging(engine: Engine) -> float:
    """A run that has not come to rest is judged on its present graph, unless that graph keeps switching."""
    graph = engine.plan.timeline.graph
    time = int(present_time(engine))
    goes_on_switching = not engine.ending.is_failure and graph.only_switches_after(time)
    return END if engine.ending.is_at_rest or graph.is_static or goes_on_switching else time


def _was_reliable(engine: Engine) -> bool:
    """Say whether the rounds measured distance: they were synchronized, and nothing was lost or changed."""
    plan = engine.plan
    disturbed = plan.timeline.spoils_rounds(until=present_time(engine))
    lost_any = engine.network.links.lost > 0
    return plan.clock.is_synchronized and not (disturbed or lost_any)


def _has_lasting_cut(engine: Engine) -> bool:
    timeline = engine.plan.timeline
    crashed = set(crashed_nodes(engine))
    for (tail, head), since in timeline.lasting_cuts.items():
        # Cutting a node's links is how a scenario says that it crashed in the middle of its sends.
        if since <= present_time(engine) and tail not in crashed and head not in crashed:
            last = timeline.graph.last
            if tail in last.index and last.index.get(head) in last.successors[last.index[tail]]:
                return True
    return False


def with_diameter(answers: Answers, plan: Plan, rounds: int, reliable: bool) -> Answers:
    """Add the diameter and each k_i, which only the final states of a run can give."""
    judge = plan.judge
    try:
        with judging(plan.protocol, _GATHERING):
            if not overrides(judge, "diameter"):
                return answers
            diameter = judge.diameter(states_for(plan.protocol, answers.states), rounds, reliable)
            if diameter is None:
                return answers
            k_i = None
            if judge.k_field:
                states = answers.states.items()
                k_i = {name: operator.index(getattr(state, judge.k_field)) for name, state in states}
            return replace(answers, diameter=operator.index(diameter), k_i=k_i)
    except Rejection as rejection:
        return replace(answers, reason=answers.reason or str(rejection))


def with_sccs_or_fields(answers: Answers, plan: Plan) -> Answers:
    """Add the SCCs that the states hold. For a protocol that has none, add every shown field."""
    scc_field = plan.judge.scc_field
    if scc_field:
        try:
            with judging(plan.protocol, _GATHERING):
                found = distinct_answers(map(operator.attrgetter(scc_field), answers.states.values()))
                return replace(answers, scc_answers=found)
        except Rejection as rejection:
            answers = replace(answers, reason=answers.reason or str(rejection))
    with judging(plan.protocol, _GATHERING):
        return replace(answers, final=_values_by_field(answers.states))


def _values_by_field(states: Mapping[str, Message]) -> dict[str, dict[str, JsonValue]]:
    values: dict[str, dict[str, JsonValue]] = {}
    for name, state in states.items():
        for key, value in shown(state).items():
            values.setdefault(key, {})[name] = plain(value)
    return values


def _consensus(agreement: Agreement, plan: Plan) -> Consensus:
    values = agreement.values()
    sought = extreme(list(values.values()), min if plan.declared.consensus_goal == "minimum" else max)
    names = plan.graph.names
    unreached = [
        names[node]
        for node, value in values.items()
        if sought is None or not close(value, sought, plan.declared.tolerance)
    ]
    reached = bool(values) and not unreached
    k, (time, messages) = agreement.since
    return Consensus(
        field=str(plan.judge.consensus_field),
        reached=reached,
        round=k if reached else None,
        time=round(time, 3) if reached else None,
        messages=messages if reached else None,
        value=plain(sought),
        unreached=unreached,
    )


def answers_of_batch(plan: Plan, solution: Solution) -> Answers:
    """Give the answers that the agents would have reached, from the batch engine's solution."""
    components = classify_partition(plan.graph, solution.labels)
    return Answers(
        plan.graph,
        scc_answers=SccAnswers(components.sccs, solution.labels.tolist()),
        components=components,
        diameter=int(solution.k_i.max()) - 1,
        k_i=dict(zip(plan.graph.names, solution.k_i.tolist(), strict=True)),
    )
