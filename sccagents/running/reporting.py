"""This module makes the record of a run, from how it went, what the nodes answered, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sccagents.agents.engine import Engine
from sccagents.agents.run_state import NOT_STARTED
from sccagents.errors import ProtocolError, counted, quoted, visible
from sccagents.graphs.graph import Graph
from sccagents.guards.declared import can_be_judged, picture_warnings
from sccagents.progress import Progress
from sccagents.results.cells import plain, text
from sccagents.results.components import classify, in_order
from sccagents.results.record import Record
from sccagents.results.report import EngineName, Report, Size
from sccagents.results.verdict import NOT_JUDGED, Verdict
from sccagents.running.answers import (
    Answers,
    answers_of_agents,
    answers_of_batch,
    crashed_nodes,
    present_time,
)
from sccagents.running.judging import verdict_on
from sccagents.running.measuring import measure
from sccagents.scenario.plan import Plan, non_local_parts
from sccagents.timeline.clock import Ending

if TYPE_CHECKING:
    from sccagents.batch.engine import Solution


def record_so_far(engine: Engine) -> Record:
    """Give enough to draw the table of a run that goes on, or that failed. The record holds no answers."""
    plan = engine.plan
    report = _course(engine, plan.timeline.graph.first, Ending.RUNNING)
    return Record(report, plan.timeline, plan.settings, trace=engine.updated_trace())


def record_of_agents(
    engine: Engine, verify: bool, seconds: float = 0, progress: Progress | None = None
) -> Record:
    """Give the judged record of a run on the agents, whether or not it has ended."""
    plan = engine.plan
    answers = answers_of_agents(engine)
    report = _course(engine, answers.graph, engine.ending)
    report.messages = engine.network.links.count(engine.state.now, engine.pool.largest_inbox)
    report.notes = list(_notes(engine))
    if not plan.timeline.graph.is_static:
        started = zip(engine.network.names, engine.state.states, strict=True)
        report.left = [
            name for name, state in started if state is not NOT_STARTED and name not in answers.states
        ]
    _add_how_it_ended(report, engine)
    verdict = _add_answers_and_verdict(report, plan, answers, verify, progress)
    if verdict.correct is False and not (answers.invariant_broken or (answers.impurity and verdict.reason)):
        report.notes += _may_need_longer(report)
    if plan.declared.measurements and engine.ending.is_over:
        report.measurements, notes = measure(
            plan, answers, verdict.correct is False or engine.ending.is_failure
        )
        report.notes += notes
    return Record(report, plan.timeline, plan.settings, verdict, engine.updated_trace(), seconds)


def record_of_batch(
    plan: Plan, solution: Solution, verify: bool, seconds: float, progress: Progress | None = None
) -> Record:
    """Give the judged record of a run on the batch engine."""
    rounds = int(solution.k_i.max())
    limit = plan.scenario.max_rounds
    if limit is not None and rounds > limit:  # the batch engine has no z before the end
        report = blank_report(plan, plan.graph, "batch", Ending.LIMIT, limit)
        answers = Answers(plan.graph)
    else:
        report = blank_report(plan, plan.graph, "batch", Ending.HALTED, rounds)
        report.scc_field = plan.protocol.scc_field
        answers = answers_of_batch(plan, solution)
    verdict = _add_answers_and_verdict(report, plan, answers, verify, progress)
    return Record(report, plan.timeline, plan.settings, verdict, seconds=seconds)


def blank_report(plan: Plan, graph: Graph, engine: EngineName, ending: Ending, rounds: int) -> Report:
    """Begin a report with the fields that every run has."""
    return Report(
        format=plan.format,
        name=plan.scenario.name or "scenario",
        protocol=str(plan.protocol.name),
        engine=engine,
        seed=plan.scenario.seed,
        graph=Size(nodes=len(graph), edges=len(graph.tails)),
        ended=ending,
        rounds=rounds,
        consensus_goal=plan.declared.consensus_goal,
        explain_as=plan.declared.explain_as,
        picture=plan.declared.picture,
        judge=None if plan.judge is plan.protocol else str(plan.judge.name),
    )


def _course(engine: Engine, graph: Graph, ending: Ending) -> Report:
    """Begin the report of a run on the agents, with the fields that say how it has gone so far."""
    plan = engine.plan
    state = engine.state
    names = engine.network.names
    report = blank_report(plan, graph, "agents", ending, max(state.rounds))
    report.synchronizer = plan.network.synchronizer
    report.ticks = round(state.now, 3)
    report.uses = non_local_parts(plan.protocol)
    report.scc_field = plan.judge.scc_field
    report.tolerance = None if plan.declared.tolerance is None else float(plan.declared.tolerance)
    report.noise = engine.network.noise_added
    report.halted_in = {names[node]: state.halted[node] for node in sorted(state.halted)} or None
    report.crashed = crashed_nodes(engine)
    report.liars = sorted(plan.timeline.liars, key=plan.graph.index.__getitem__)
    for node in sorted(state.waiting):
        report.waiting[names[node]] = [names[sender] for sender in state.waiting[node]]
    report.invariant_broken_in = engine.invariant.broken_in if engine.invariant else None
    return report


def _add_how_it_ended(report: Report, engine: Engine) -> None:
    """Say on what evidence a run settled, or that one which reached its limit had long stood still."""
    if engine.ending is Ending.SETTLED:
        report.converged = engine.settling.converged
        report.quiet_for = None if report.converged else engine.settling.quiet_for
        report.proof_gap = None if report.converged or report.quiet_for else engine.settling.proof_gap
    elif engine.ending is Ending.LIMIT and not report.noise:
        last_change = engine.last_table_change.round
        no_event_to_come = present_time(engine) >= engine.plan.timeline.last_event_time
        if no_event_to_come and report.rounds > 2 * last_change + 20:
            report.still_since = last_change


def _may_need_longer(report: Report) -> Iterator[str]:
    """A wrong answer may be no fault of the protocol if the run was stopped without a proof."""
    if report.converged:
        yield (
            "The run was stopped because it hardly moved, so it may need longer. "
            "A smaller `tolerance` keeps it going."
        )
    elif report.quiet_for or report.proof_gap:
        yield (
            "The run was stopped because it stood still, but it could move again, so it may need "
            "longer. A protocol that counts its rounds in its state keeps going."
        )


def _notes(engine: Engine) -> Iterator[str]:
    plan = engine.plan
    yield from plan.warnings
    if plan.declared.picture:
        states = [state for state in engine.state.states if state is not NOT_STARTED]
        yield from picture_warnings(plan.declared.picture, states)
    yield from engine.pool.purity.warnings(engine.state.states)
    if engine.network.given.weights_read:
        yield from plan.weight_warnings
    if engine.synchronizer.schedule_mismatch:
        yield engine.synchronizer.schedule_mismatch
    if plan.network.noise and engine.ending.is_over and not engine.network.noise_added:
        yield "The noise had no effect, since no message had a float field."
    if engine.ending.is_over:
        yield from _lies_never_told(engine)
    if plan.inputs.note and not plan.judge.scc_field:
        yield plan.inputs.note
    next_change = plan.timeline.graph.next_change_after(int(present_time(engine)))
    halted_early = engine.state.halted_before_change - engine.state.down
    if engine.ending is Ending.HALTED and next_change < math.inf:
        yield f"The nodes halted before the change at {next_change:,}, which wakes no halted node."
    elif halted_early:
        who = counted(len(halted_early), "node")
        yield f"{who} halted before the change at {engine.network.changed_at:,}, which wakes no halted node."


def _lies_never_told(engine: Engine) -> Iterator[str]:
    for name, lies in engine.plan.timeline.liars.items():
        for field in dict.fromkeys(field for lie in lies for field in lie.set or ()):
            if (name, field) not in engine.pool.lies_told:
                yield (
                    f"The lie of node {quoted(name)} about {quoted(field)} had no effect, "
                    "since no message that it was to falsify had that field."
                )


def _add_answers_and_verdict(
    report: Report, plan: Plan, answers: Answers, verify: bool, progress: Progress | None
) -> Verdict:
    """Finish the report, and give the whole verdict, of which the report lists only a part."""
    if answers.scc_answers:
        components = answers.components or classify(answers.graph, answers.scc_answers.groups)
        report.sccs, report.sources, report.sinks = components
    report.diameter = answers.diameter
    report.k_i = answers.k_i
    report.final = answers.final
    report.consensus = answers.consensus
    verdict = verdict_of_run(plan, answers, report.ended, progress) if verify else NOT_JUDGED
    report.correct = verdict.correct
    report.compared = verdict.compared
    report.reason = verdict.reason
    report.notes = [note for note in report.notes if note not in (verdict.reason or "")]
    report.wrong = list(verdict.mistakes)
    report.wrong_nodes = verdict.wrong_count
    if report.ended.is_over:
        report.unmet = list(_unmet_expectations(plan, report, verify))
    return verdict


def verdict_of_run(plan: Plan, answers: Answers, ending: Ending, progress: Progress | None = None) -> Verdict:
    """Judge a run's answers, if it has any and the protocol can be judged."""
    if not (can_be_judged(plan.protocol) and (answers.states or answers.scc_answers)):
        return NOT_JUDGED
    if progress:
        progress("comparing with networkx", 0, None)
    try:
        return verdict_on(plan, answers)
    except ProtocolError:
        if ending.is_over:  # before that, a protocol's own judges may count on final states
            raise
        return NOT_JUDGED


def _unmet_expectations(plan: Plan, report: Report, verify: bool) -> Iterator[str]:
    """Word each entry of the scenario's `expect` that does not hold."""
    for key, wanted in plan.scenario.expect.model_dump(exclude_unset=True).items():
        got = getattr(report, key)
        if key == "consensus":
            got = got and got.reached
        elif key == "sccs":
            index = plan.graph.index
            wanted = sorted(map(in_order, wanted), key=lambda group: [index[name] for name in group])
        if got != wanted and (verify or key != "correct"):
            yield f"{key}: expected {_as_typed(wanted)}, got {_as_typed(got)}"


def _as_typed(value: object) -> str:
    """Write a value of `expect` much as the scenario would have it."""
    if not isinstance(value, list):
        return "null" if value is None else str(value).lower()
    whole = " ".join(text(plain(group), is_set=True) for group in value)
    return visible(whole if len(whole) <= 200 else whole[:200] + "...")
