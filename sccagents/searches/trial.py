"""A trial is one run of a case on the agents. This module decides whether that run is a failure."""

import time
from collections.abc import Sized
from typing import NamedTuple

from sccagents.agents.engine import Engine, local_engine
from sccagents.agents.garbage import rare_collections
from sccagents.errors import JudgeError, ProtocolError
from sccagents.guards.blame import place_of
from sccagents.guards.isolation import own_copy
from sccagents.guards.unattended import needs_person
from sccagents.guards.watchdog import EndlessCall
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.results.report import Wrong
from sccagents.results.verdict import Verdict
from sccagents.running.answers import answers_of_agents
from sccagents.running.reporting import record_of_agents, record_so_far, verdict_of_run
from sccagents.scenario.models import Scenario
from sccagents.scenario.planning import make_plan
from sccagents.timeline.clock import Ending


class Failure(NamedTuple):
    """A failure says what went wrong in a run."""

    message: str
    symptoms: frozenset[object]
    """The ways in which the run failed. Two failures are alike if they share a symptom."""
    endless: bool = False
    """Whether a call into the protocol never returned."""
    needs_person: bool = False
    """Whether the protocol asked for input or for a debugger, so that the case is no counterexample."""
    is_judges_fault: bool = False
    """Whether it was another protocol's judge that raised an exception."""


class Trial(NamedTuple):
    """The outcome of one run of a case."""

    failure: Failure | None
    record: Record | None
    """Only a traced trial has a record. If the protocol raised, it is that of the rounds before."""
    finished: bool
    """Whether the run came to an end and was judged, with no exception from the protocol."""
    unjudged: bool = False
    """Whether the run came to an end, but its verdict was neither right nor wrong."""
    read_weights: bool = False
    """Whether any node asked for the weight of a link."""
    left_schedule: bool = False
    """Whether some step of the case's schedule could not be taken as it was written."""
    work: int = 0
    """The number of steps and messages, which measures what the run cost."""
    warnings: tuple[str, ...] = ()
    """What the test of purity found doubtful."""
    found_draw: bool = False
    """Whether a node drew from a generator that the case's seed does not decide."""


async def run_trial(
    protocol: AnyProtocol, case: Scenario, traced: bool = False, watched: bool = True
) -> Trial:
    """Run a case to its end. Only a `watched` trial tests purity, just as `run` does.

    Each run gets a copy of the protocol, and the variables that nodes share are put back afterwards. So a
    case gives what it would give in a process of its own.
    """
    plan = make_plan(case, own_copy(protocol))
    began = time.perf_counter()
    has_rounds_to_show = False

    def note_round() -> None:
        nonlocal has_rounds_to_show
        has_rounds_to_show = True

    with rare_collections(len(plan.graph)):
        engine = local_engine(plan, "if it fits" if traced else False, True)
        purity = engine.pool.purity
        if not watched:
            purity.stop()
        if not traced:  # only a traced trial has a report
            engine.observe_only_for_verdict()
        try:
            await engine.run_to_end(note_round)
            record = record_of_agents(engine, True, time.perf_counter() - began) if traced else None
            verdict = (
                record.verdict if record else verdict_of_run(plan, answers_of_agents(engine), engine.ending)
            )
        except ProtocolError as error:
            partial = record_so_far(engine) if traced and has_rounds_to_show else None
            trial = Trial(_failure_from_error(error, protocol), partial, finished=False)
        else:
            trial = Trial(
                _failure_of_run(engine, verdict), record, finished=True, unjudged=verdict.correct is None
            )
        finally:
            purity.forget_memory()
    return trial._replace(
        warnings=tuple(purity.warnings(engine.state.states)) if watched else (),
        found_draw=purity.found_draw,
        read_weights=engine.network.given.weights_read,
        left_schedule=bool(engine.synchronizer.schedule_mismatch),
        work=sum(engine.state.rounds) + engine.network.links.sent,
    )


def _failure_from_error(error: ProtocolError, protocol: AnyProtocol) -> Failure:
    """Describe an exception in the protocol. Its symptom is its type and the line that raised it."""
    cause = error.__cause__ or error
    endless = isinstance(cause, EndlessCall)
    place = None if endless else place_of(cause, type(protocol))
    return Failure(
        str(error),
        frozenset([(type(cause), place)]),
        endless,
        needs_person(cause),
        isinstance(error, JudgeError),
    )


def _failure_of_run(engine: Engine, verdict: Verdict) -> Failure | None:
    """Describe what is wrong with a run that has ended. Give None if nothing is."""
    because = f": {verdict.reason}" if verdict.reason else ""
    if engine.invariant and engine.invariant.broken_in is not None:
        message = f"it breaks its invariant in round {engine.invariant.broken_in:,}{because}"
        return Failure(message, frozenset([("invariant", engine.invariant.assertion)]))
    if engine.ending is Ending.LIMIT:
        rounds = max(engine.state.rounds)
        return Failure(f"it neither halts nor settles in {rounds:,} rounds", frozenset([Ending.LIMIT]))
    if engine.ending is Ending.STALLED:
        return Failure("it stalls", frozenset([Ending.STALLED]))
    if verdict.correct is False:
        symptoms = frozenset(map(_symptom_of, verdict.mistakes))
        return Failure(
            f"it gives a wrong answer{because}", symptoms or frozenset([("verify", verdict.assertion)])
        )
    return None


def _symptom_of(mistake: Wrong) -> tuple[str, bool | None]:
    """The symptom of a mistake is its field, and whether that field holds too much or too little."""
    got = len(mistake.got) if isinstance(mistake.got, Sized) else mistake.got
    expected = len(mistake.expected) if isinstance(mistake.expected, Sized) else mistake.expected
    too_much = None if got is None or expected is None else got > expected
    return mistake.field, too_much
