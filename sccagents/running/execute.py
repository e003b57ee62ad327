"""This module chooses the engine for a plan, and runs the plan to its end."""

import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

from sccagents.agents.engine import Engine, local_engine
from sccagents.agents.event_loop import drive
from sccagents.agents.garbage import rare_collections
from sccagents.errors import InputError, missing_extra, quoted, suggestion
from sccagents.guards.watchdog import PATIENCE_SECONDS, watching
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.protocols import Paper, is_built_in
from sccagents.results.record import Record
from sccagents.results.trace import TraceWanted
from sccagents.running.reporting import record_of_agents, record_of_batch
from sccagents.scenario.plan import Plan

ENGINES = ("auto", "agents", "batch")
BATCH_FROM = 1_000
"""`auto` keeps the agents up to this many nodes, where they take about a second."""
TRACED_UP_TO = 300
"""The most nodes for which a view that can do without the trace still asks for it."""


class Options(NamedTuple):
    """How a plan is to be run. None of this changes the nodes' answers."""

    engine: str = "auto"
    trace: TraceWanted = False
    verify: bool = True
    workers: Workers = Workers()
    progress: Progress | None = None
    watch: Callable[[Engine], None] | None = None
    """This is called after each round or tick but the last."""
    warn: Callable[[str], None] = warnings.warn
    warn_of_impurity: Callable[[str], None] | None = None
    """This is told if a node was found impure. The record's notes say so in any case."""


def choose_engine(plan: Plan, options: Options) -> str:
    """Give "agents" or "batch". If the batch engine was asked for and cannot take the run, say why."""
    if options.engine not in ENGINES:
        advice = suggestion(str(options.engine), ENGINES)
        raise InputError(f"unknown engine {quoted(options.engine)}. {advice}")
    obstacle = _obstacle_to_batch(plan, options)
    if options.engine == "batch" and obstacle:
        raise InputError(f"the batch engine {obstacle}. Use --engine agents.")
    if options.engine != "auto":
        return options.engine
    if obstacle:
        return "agents"
    if options.workers.scheduler:
        return "batch"
    # Only the agents can show how far a run had got at its limit.
    only_the_answer = plan.scenario.max_rounds is None or len(plan.graph) > Paper.max_nodes
    return "batch" if only_the_answer and len(plan.graph) > BATCH_FROM else "agents"


def _obstacle_to_batch(plan: Plan, options: Options) -> str | None:
    if type(plan.protocol) is not Paper:
        return f"runs only the protocol paper, not {plan.protocol.name}"
    if plan.judge is not plan.protocol:
        return "keeps no states for another judge to look at"
    kind = plan.timeline.kind_beyond("batch")
    if kind:
        return f"sends no messages and keeps no states, so it has no changes or faults, such as `{kind.key}`"
    if plan.stop:
        return "keeps no states before the end, so it has no `stop`"
    if plan.network.noise:
        return "sends no messages, so it has no noise"
    if not plan.network.is_perfect:
        return "sends no messages and keeps no states, so it has no network"
    return "keeps no trace" if options.trace is True else None


def execute(plan: Plan, options: Options) -> Record:
    """Run a plan to its end, and judge it."""
    if choose_engine(plan, options) == "agents":
        return drive(_run_with_watchdog(plan, options))
    from sccagents.batch.engine import solve

    with rare_collections(len(plan.graph)):
        began = time.perf_counter()
        solution = solve(plan.graph, options.workers, options.progress)
        return record_of_batch(plan, solution, options.verify, time.perf_counter() - began, options.progress)


async def _run_with_watchdog(plan: Plan, options: Options) -> Record:
    """Run the agents, and warn if a call into a user's protocol does not return."""
    if is_built_in(plan.protocol):
        return await execute_agents(plan, options)
    with watching(type(plan.protocol), PATIENCE_SECONDS, options.warn):
        return await execute_agents(plan, options)


def _open_engine(plan: Plan, options: Options) -> AbstractContextManager[Engine]:
    scheduler = options.workers.scheduler
    if not scheduler:
        return nullcontext(local_engine(plan, options.trace, options.verify))
    if not find_spec("distributed"):
        raise missing_extra("--scheduler", "cluster")
    from sccagents.cluster.coordinator import engine_on_cluster

    return engine_on_cluster(plan, options.trace is True, options.verify, scheduler)


def _show_progress(engine: Engine, options: Options) -> None:
    if options.progress:
        options.progress(f"{engine.plan.clock.unit}s", engine.time, None)
    if options.watch:
        options.watch(engine)


async def execute_agents(plan: Plan, options: Options) -> Record:
    """Run a plan to its end on the agents, with their tasks on the running event loop."""
    began = time.perf_counter()
    with rare_collections(len(plan.graph)):
        with _open_engine(plan, options) as engine:
            await engine.run_to_end(partial(_show_progress, engine, options))
        if options.warn_of_impurity:
            for warning in engine.pool.purity.warnings(engine.state.states):
                options.warn_of_impurity(warning)
        return record_of_agents(engine, options.verify, time.perf_counter() - began, options.progress)
