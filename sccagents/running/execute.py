"""Chooses the engine for a plan, and runs it."""

import time
from typing import Literal, NamedTuple

from sccagents.agents.engine import drive, simulate
from sccagents.agents.world import Setup
from sccagents.errors import InputError, quoted, suggestion
from sccagents.parallel import Progress, Workers
from sccagents.protocols.algorithm1 import Paper
from sccagents.results.report import Record
from sccagents.results.trace import Trace, TraceTooLarge
from sccagents.running.answers import from_agents, from_batch
from sccagents.running.garbage import rare_collections
from sccagents.running.plan import Plan, check_size
from sccagents.running.verdict import conclude

ENGINES = ("auto", "agents", "batch")
BATCH_FROM = 1_000
"""`auto` keeps the agents up to this many nodes, where they take about a second."""
TRACED_UP_TO = 300
"""The most nodes for which a view that can do without the trace still asks for it."""


class Options(NamedTuple):
    engine: str = "auto"
    trace: bool | Literal["if it fits"] = False
    verify: bool = True
    workers: Workers = Workers()
    progress: Progress | None = None


def choose_engine(plan: Plan, options: Options) -> str:
    if options.engine not in ENGINES:
        raise InputError(
            f"unknown engine {quoted(options.engine)}. {suggestion(str(options.engine), ENGINES)}"
        )
    obstacle, scheduler = None, options.workers.scheduler
    if type(plan.protocol) is not Paper:
        obstacle = f"runs only the protocol paper, not {plan.protocol.name}"
    elif not plan.conditions.perfect:
        obstacle = "sends no messages, so it has no network or faults"
    elif options.trace is True:
        obstacle = "keeps no trace"
    if options.engine == "agents":
        if scheduler:
            raise InputError("the agents run in one process. Drop --scheduler, or use --engine batch.")
        return "agents"
    if options.engine == "batch" or scheduler:
        if obstacle:
            without = ", without --scheduler" if scheduler else ""
            raise InputError(f"the batch engine {obstacle}. Use --engine agents{without}.")
        return "batch"
    only_the_answer = not obstacle and (plan.settings.max_rounds is None or len(plan.graph) > Paper.max_nodes)
    return "batch" if only_the_answer and len(plan.graph) > BATCH_FROM else "agents"


def execute(plan: Plan, options: Options) -> Record:
    if choose_engine(plan, options) == "agents":
        return drive(execute_agents(plan, options))
    from sccagents.batch.engine import solve

    with rare_collections(len(plan.graph)):
        began = time.perf_counter()
        answers = from_batch(plan, solve(plan.graph, options.workers, options.progress))
        return conclude(plan, answers, options.verify, None, time.perf_counter() - began, options.progress)


async def execute_agents(plan: Plan, options: Options, trace: Trace | None = None) -> Record:
    """A caller that passes its own `trace` keeps the rounds before a failure."""
    check_size(len(plan.graph), plan.protocol)
    with rare_collections(len(plan.graph)):
        try:
            return await _with_agents(
                plan, options, Trace(plan.graph.names) if trace is None and options.trace else trace
            )
        except TraceTooLarge:
            if options.trace != "if it fits":
                raise
        return await _with_agents(plan, options, None)


async def _with_agents(plan: Plan, options: Options, trace: Trace | None) -> Record:
    graph, settings, progress = plan.graph, plan.settings, options.progress
    limit = (
        plan.conditions.default_max_rounds(len(graph)) if settings.max_rounds is None else settings.max_rounds
    )
    on_round = (lambda k: progress("rounds", k, None)) if progress else None
    began = time.perf_counter()
    setup = Setup(graph, plan.protocol, plan.values(), plan.conditions, settings.seed, limit, trace, on_round)
    answers = from_agents(plan, *await simulate(setup))
    return conclude(plan, answers, options.verify, trace, time.perf_counter() - began, progress)
