"""Chooses the engine for a plan, and runs it."""

import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from importlib.util import find_spec
from typing import NamedTuple

from sccagents.agents.engine import Engine
from sccagents.agents.garbage import rare_collections
from sccagents.agents.loop import drive
from sccagents.errors import InputError, missing_extra, quoted, suggestion
from sccagents.guards.watchdog import PATIENCE_SECONDS, watching
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols import is_built_in
from sccagents.protocols.algorithm1 import Paper
from sccagents.results.report import Record
from sccagents.results.trace import Wanted
from sccagents.running.answers import from_agents, from_batch
from sccagents.running.verdict import conclude
from sccagents.scenario.plan import Plan

ENGINES = ("auto", "agents", "batch")
BATCH_FROM = 1_000
"""`auto` keeps the agents up to this many nodes, where they take about a second."""
TRACED_UP_TO = 300
"""The most nodes for which a view that can do without the trace still asks for it."""


class Options(NamedTuple):
    engine: str = "auto"
    trace: Wanted = False
    verify: bool = True
    workers: Workers = Workers()
    progress: Progress | None = None
    watch: Callable[[Engine], None] | None = None
    """Called after each round or tick but the last."""
    warn: Callable[[str], None] = warnings.warn


def choose_engine(plan: Plan, options: Options) -> str:
    if options.engine not in ENGINES:
        raise InputError(
            f"unknown engine {quoted(options.engine)}. {suggestion(str(options.engine), ENGINES)}"
        )
    obstacle = None
    if type(plan.protocol) is not Paper:
        obstacle = f"runs only the protocol paper, not {plan.protocol.name}"
    elif plan.scenario.changes:
        obstacle = "sends no messages, so it has no changes"
    elif not plan.conditions.perfect:
        obstacle = "sends no messages, so it has no network or faults"
    elif options.trace is True:
        obstacle = "keeps no trace"
    if options.engine == "batch" and obstacle:
        raise InputError(f"the batch engine {obstacle}. Use --engine agents.")
    if options.engine != "auto":
        return options.engine
    if options.workers.scheduler:
        return "agents" if obstacle else "batch"
    only_the_answer = not obstacle and (plan.scenario.max_rounds is None or len(plan.graph) > Paper.max_nodes)
    return "batch" if only_the_answer and len(plan.graph) > BATCH_FROM else "agents"


def execute(plan: Plan, options: Options) -> Record:
    if choose_engine(plan, options) == "agents":
        return drive(_minded(plan, options))
    from sccagents.batch.engine import solve

    with rare_collections(len(plan.graph)):
        began = time.perf_counter()
        answers = from_batch(plan, solve(plan.graph, options.workers, options.progress))
        return conclude(plan, answers, options.verify, None, time.perf_counter() - began, options.progress)


async def _minded(plan: Plan, options: Options) -> Record:
    if is_built_in(plan.protocol):
        return await execute_agents(plan, options)
    with watching(type(plan.protocol), PATIENCE_SECONDS, options.warn):
        return await execute_agents(plan, options)


def _engine(plan: Plan, options: Options) -> AbstractContextManager[Engine]:
    if not (scheduler := options.workers.scheduler):
        return nullcontext(Engine(plan, options.trace, options.verify))
    if not find_spec("distributed"):
        raise missing_extra("--scheduler", "cluster")
    from sccagents.cluster.coordinator import spread

    return spread(plan, options.trace is True, options.verify, scheduler)


async def execute_agents(plan: Plan, options: Options) -> Record:
    began = time.perf_counter()
    with rare_collections(len(plan.graph)), _engine(plan, options) as engine:
        async with engine.crew.alive():
            await engine.step()
            while not engine.ended:
                if options.progress:
                    options.progress(
                        "rounds" if plan.conditions.synchronizer == "barrier" else "ticks",
                        engine.moment,
                        None,
                    )
                if options.watch:
                    options.watch(engine)
                await engine.step()
        return judged(engine, options, time.perf_counter() - began)


def judged(engine: Engine, options: Options, seconds: float = 0) -> Record:
    return conclude(
        engine.network.plan, from_agents(engine), options.verify, engine.trace, seconds, options.progress
    )
