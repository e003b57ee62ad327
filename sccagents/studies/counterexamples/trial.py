"""One run of a case, and whether it counts as a failure."""

import copy
from typing import NamedTuple

from sccagents.agents.engine import drive
from sccagents.errors import ProtocolError
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.report import Record, Report, Size
from sccagents.results.trace import Trace, TraceTooLarge
from sccagents.running.execute import Options, execute_agents
from sccagents.running.plan import make_plan
from sccagents.studies.counterexamples.cases import Case
from sccagents.studies.counterexamples.watchdog import EndlessCall


class Trial(NamedTuple):
    failure: str | None
    record: Record | None = None
    """None if the protocol raised."""
    endless: bool = False


async def attempt(protocol: AnyProtocol, case: Case, trace: Trace | None = None) -> Trial:
    # A copy, so that nothing kept on the protocol reaches the next run: a failure must stand by itself.
    plan = make_plan(case.settings, case.graph, copy.deepcopy(protocol))
    try:
        record = await execute_agents(plan, Options(), trace)
    except ProtocolError as error:
        return Trial(str(error), endless=isinstance(error.__cause__, EndlessCall))
    report = record.report
    if report.ended == "limit":
        return Trial(f"it neither halts nor settles in {report.rounds:,} rounds", record)
    if report.ended == "stalled":
        return Trial("it stalls", record)
    return Trial("it gives a wrong answer" if report.correct is False else None, record)


def traced(protocol: AnyProtocol, case: Case) -> tuple[Trial, Record | None]:
    """The trial, and a record to draw its table from, even if the protocol raises on the way."""
    trace, graph = Trace(case.graph.names), case.graph
    try:
        trial = drive(attempt(protocol, case, trace))
    except TraceTooLarge:
        return drive(attempt(protocol, case)), None
    if trial.record or not trace:
        return trial, trial.record
    so_far = Report(
        name=case.settings.name,
        protocol=protocol.name,
        engine="agents",
        seed=case.settings.seed,
        graph=Size(nodes=len(graph), edges=len(graph.tails)),
        ended="limit",
        rounds=len(trace) - 1,
    )
    return trial, Record(so_far, graph, {}, trace)
