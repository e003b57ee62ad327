"""One run of a case, and whether it counts as a failure."""

import copy
from collections.abc import Iterator, Sized
from typing import NamedTuple

from sccagents.agents.engine import Engine
from sccagents.agents.event_loop import drive
from sccagents.errors import ProtocolError
from sccagents.guards.blame import place_of
from sccagents.guards.watchdog import EndlessCall
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.results.report import Report
from sccagents.results.trace import TraceWanted
from sccagents.running.execute import Options, execute_agents
from sccagents.running.reporting import record_so_far
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import make_plan


class Trial(NamedTuple):
    failure: str | None
    record: Record | None = None
    """None if the protocol raised."""
    kinds: frozenset[object] = frozenset()
    """The ways in which it failed. Two failures are alike if they share one."""
    endless: bool = False
    strayed: bool = False
    """Whether the run left its schedule. Only `traced` knows."""


async def attempt(protocol: AnyProtocol, case: Scenario, options: Options | None = None) -> Trial:
    # A copy, so that nothing kept on the protocol reaches the next run: a failure must stand by itself.
    plan = make_plan(case, copy.deepcopy(protocol))
    try:
        record = await execute_agents(plan, options or Options())
    except ProtocolError as error:
        cause = error.__cause__ or error
        endless = isinstance(cause, EndlessCall)
        kind = (type(cause), None if endless else place_of(cause, type(protocol)))
        return Trial(str(error), None, frozenset([kind]), endless)
    report = record.report
    if report.invariant_broken_in is not None:
        failure = f"it breaks its invariant in round {report.invariant_broken_in:,}"
        return Trial(failure, record, frozenset(["invariant"]))
    if report.ended == "limit":
        return Trial(
            f"it neither halts nor settles in {report.rounds:,} rounds", record, frozenset(["limit"])
        )
    if report.ended == "stalled":
        return Trial("it stalls", record, frozenset(["stall"]))
    if report.correct is False:
        return Trial(
            "it gives a wrong answer", record, frozenset(_ways_wrong(report)) or frozenset(["verify"])
        )
    return Trial(None, record)


def _ways_wrong(report: Report) -> Iterator[tuple[str, bool | None]]:
    """Each wrong field, and whether it holds too much or too little."""
    for wrong in report.wrong:
        got, right = (len(each) if isinstance(each, Sized) else each for each in (wrong.got, wrong.expected))
        yield wrong.field, None if got is None or right is None else got > right


def traced(protocol: AnyProtocol, case: Scenario) -> tuple[Trial, Record | None]:
    """The trial, and a record to draw its table from, even if the protocol raises on the way."""
    seen: set[Engine] = set()
    wanted: TraceWanted = "if it fits"
    trial = drive(attempt(protocol, case, Options(trace=wanted, watch=seen.add)))
    trial = trial._replace(strayed=any(engine.synchronizer.schedule_mismatch for engine in seen))
    return trial, trial.record or next(map(record_so_far, seen), None)
