"""A trial is one run of a case on the agents. This module decides whether that run is a failure."""

import copy
import time
from collections.abc import Sized
from typing import NamedTuple

from sccagents.agents.engine import local_engine
from sccagents.agents.garbage import rare_collections
from sccagents.errors import ProtocolError
from sccagents.guards.blame import place_of
from sccagents.guards.watchdog import EndlessCall
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.results.report import Wrong
from sccagents.running.reporting import record_of_agents, record_so_far
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import make_plan
from sccagents.timeline.clock import Ending


class Failure(NamedTuple):
    """A failure says what went wrong in a run."""

    message: str
    symptoms: frozenset[object]
    """The ways in which the run failed. Two failures are alike if they share a symptom."""
    endless: bool = False
    """Whether a call into the protocol never returned."""


class Trial(NamedTuple):
    """The outcome of one run of a case."""

    failure: Failure | None
    record: Record | None
    """The record of the run. If the protocol raised, only a traced trial has one, of the rounds before."""
    finished: bool
    """Whether the run came to an end and was judged, with no exception from the protocol."""
    read_weights: bool = False
    """Whether any node asked for the weight of a link."""
    left_schedule: bool = False
    """Whether some step of the case's schedule could not be taken as it was written."""


async def run_trial(protocol: AnyProtocol, case: Scenario, traced: bool = False) -> Trial:
    """Run a case to its end. The trial holds the engine itself, to see what the nodes asked for."""
    # Each run gets a copy of the protocol, so that nothing kept on it reaches the next run.
    plan = make_plan(case, copy.deepcopy(protocol))
    began = time.perf_counter()
    has_rounds_to_show = False

    def note_round() -> None:
        nonlocal has_rounds_to_show
        has_rounds_to_show = True

    with rare_collections(len(plan.graph)):
        engine = local_engine(plan, "if it fits" if traced else False, True)
        if not traced:  # only a traced trial's notes are shown
            engine.pool.purity.stop()
        try:
            await engine.run_to_end(note_round)
            record = record_of_agents(engine, True, time.perf_counter() - began)
        except ProtocolError as error:
            partial = record_so_far(engine) if traced and has_rounds_to_show else None
            trial = Trial(_failure_from_error(error, protocol), partial, finished=False)
        else:
            trial = Trial(_failure_in_record(record), record, finished=True)
    return trial._replace(
        read_weights=engine.network.given.weights_read,
        left_schedule=bool(engine.synchronizer.schedule_mismatch),
    )


def _failure_from_error(error: ProtocolError, protocol: AnyProtocol) -> Failure:
    """Describe an exception in the protocol. Its symptom is its type and the line that raised it."""
    cause = error.__cause__ or error
    endless = isinstance(cause, EndlessCall)
    place = None if endless else place_of(cause, type(protocol))
    return Failure(str(error), frozenset([(type(cause), place)]), endless)


def _failure_in_record(record: Record) -> Failure | None:
    """Describe what is wrong with a run that has ended. Give None if nothing is."""
    report = record.report
    because = f": {record.verdict.reason}" if record.verdict.reason else ""
    if report.invariant_broken_in is not None:
        message = f"it breaks its invariant in round {report.invariant_broken_in:,}{because}"
        return Failure(message, frozenset(["invariant"]))
    if report.ended is Ending.LIMIT:
        return Failure(f"it neither halts nor settles in {report.rounds:,} rounds", frozenset([Ending.LIMIT]))
    if report.ended is Ending.STALLED:
        return Failure("it stalls", frozenset([Ending.STALLED]))
    if record.verdict.correct is False:
        symptoms = frozenset(map(_symptom_of, record.verdict.mistakes))
        return Failure(f"it gives a wrong answer{because}", symptoms or frozenset(["verify"]))
    return None


def _symptom_of(mistake: Wrong) -> tuple[str, bool | None]:
    """The symptom of a mistake is its field, and whether that field holds too much or too little."""
    got = len(mistake.got) if isinstance(mistake.got, Sized) else mistake.got
    expected = len(mistake.expected) if isinstance(mistake.expected, Sized) else mistake.expected
    too_much = None if got is None or expected is None else got > expected
    return mistake.field, too_much
