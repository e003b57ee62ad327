"""`run`, `run_async` and `Result` are the way to use sccagents from Python."""

from __future__ import annotations

import asyncio
import os
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import networkx as nx

from sccagents.errors import InputError, located
from sccagents.graphs.decoding import load_bytes
from sccagents.parallel import Workers
from sccagents.results import rows
from sccagents.results.components import Groups
from sccagents.results.record import Record
from sccagents.results.report import Consensus, Messages, Wrong
from sccagents.results.saved import report_json
from sccagents.results.trace import Trace
from sccagents.running.execute import TRACED_UP_TO, Options, choose_engine, execute, execute_agents
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import OneProtocol, ProtocolChoice
from sccagents.scenario.sources import resolve, saved_result

T = TypeVar("T")


class Result:
    """What a run gave. Sets and dictionaries of nodes hold the caller's own node objects."""

    def __init__(self, record: Record, plan: Plan | None = None) -> None:
        self._record = record
        self._plan = plan
        report = record.report
        self.name: str = report.name
        self.protocol: str = report.protocol
        self.engine: str = report.engine
        self.seed: int = report.seed
        self.ended: str = report.ended.value
        self.rounds: int = report.rounds
        self.ticks: float | None = report.ticks
        self.diameter: int | None = report.diameter
        self.correct: bool | None = report.correct
        self.reason: str | None = report.reason
        self.wrong: list[Wrong] = report.wrong
        self.messages: Messages | None = report.messages
        self.consensus: Consensus | None = report.consensus
        self.measurements: dict[str, int | float] = report.measurements
        self.notes: list[str] = report.notes
        self.trace: Trace | None = record.trace
        self.ok: bool = record.as_expected
        """Whether `sccagents run` would exit with 0."""

    @cached_property
    def _objects(self) -> dict[str, Hashable]:
        return dict(zip(self._record.graph.names, self._record.graph.objects, strict=True))

    def _sets(self, groups: Groups | None) -> list[set[Any]] | None:
        if groups is None:
            return None
        return [{self._objects.get(name, name) for name in group} for group in groups]

    def _by_node(self, values: Mapping[str, T]) -> dict[Any, T]:
        return {self._objects.get(name, name): value for name, value in values.items()}

    @cached_property
    def sccs(self) -> list[set[Any]] | None:
        return self._sets(self._record.report.sccs)

    @cached_property
    def sources(self) -> list[set[Any]] | None:
        return self._sets(self._record.report.sources)

    @cached_property
    def sinks(self) -> list[set[Any]] | None:
        return self._sets(self._record.report.sinks)

    @cached_property
    def k_i(self) -> dict[Any, int] | None:
        k_i = self._record.report.k_i
        return None if k_i is None else self._by_node(k_i)

    @cached_property
    def halted_in(self) -> dict[Any, int] | None:
        halted_in = self._record.report.halted_in
        return None if halted_in is None else self._by_node(halted_in)

    @cached_property
    def final(self) -> dict[str, dict[Any, Any]] | None:
        """Each field's last value at each node, for a protocol that reports no SCCs."""
        final = self._record.report.final
        return None if final is None else {field: self._by_node(values) for field, values in final.items()}

    def state_rows(self) -> list[dict[str, Any]]:
        """Give the trace as a dict for each round and node, with `k`, `node` and each field, unrounded."""
        return rows.state_rows(*self._trace_and_nodes())

    def message_rows(self) -> list[dict[str, Any]]:
        """Give a dict for each message, with `sender`, `receiver`, `sent`, `arrived` and its fields."""
        return rows.message_rows(*self._trace_and_nodes())

    def _trace_and_nodes(self) -> tuple[Trace, list[Hashable]]:
        trace = self._record_with_trace(required=True).trace
        if trace is None:
            raise InputError("this result was saved without its trace. Run its scenario again.")
        return trace, [self._objects.get(name, name) for name in trace.names]

    def to_json(self) -> str:
        """Give what `sccagents run --json` prints, with the trace if it was kept."""
        return report_json(self._record, with_trace=self.trace is not None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .csv, .md, .tex, .html, .png or .svg."""
        from sccagents.views.export import needs_trace, save

        file = Path(path)
        save(self._record_with_trace(required=needs_trace(file)), file)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Result:
        """Open a result that was saved as .json. Nothing is run."""
        record = saved_result(load_bytes(Path(path)), str(path))
        if record:
            return cls(record)
        raise located(
            str(path), None, "this is not a saved result. Make one with -o FILE.json or Result.save."
        )

    def _record_with_trace(self, required: bool = False) -> Record:
        """Runs are repeatable, so a trace that nobody asked for at first can be had by running again."""
        record = self._record
        small = len(record.graph) <= TRACED_UP_TO and self.engine == "agents"
        if record.trace is None and self._plan and (required or small):
            again = execute(self._plan, Options("agents", required or "if it fits", verify=False))
            course = {"ended", "rounds", "sccs", "final", "messages"}
            if again.report.model_dump(include=course) == record.report.model_dump(include=course):
                self._record = replace(record, trace=again.trace)
            elif required:
                raise InputError(
                    "this run kept no trace, and went differently when it was repeated to get one. "
                    "Run it with trace=True."
                )
        return self._record

    def _repr_html_(self) -> str:
        from sccagents.views.notebook import notebook_html

        return notebook_html(self._record_with_trace())

    def __str__(self) -> str:
        from sccagents.views.summary import summary_text

        return summary_text(self._record)

    def __repr__(self) -> str:
        sccs = self._record.report.sccs
        return (
            f"<Result {self.name!r}: {self.protocol}, {self.ended} in round {self.rounds}, "
            f"sccs={sccs and len(sccs)}, diameter={self.diameter}, correct={self.correct}>"
        )


def _resolve(
    source: Any,
    protocol: ProtocolChoice | None,
    seed: int | None,
    max_rounds: int | None,
    engine: str,
    scheduler: str | None,
    judge: OneProtocol | None,
) -> Plan | Record:
    keys = {"seed": seed, "max_rounds": max_rounds}
    plan = resolve(source, protocol, keys, engine=engine, on_cluster=bool(scheduler), judge=judge)
    if isinstance(plan, Plan):
        warn_of(plan, stacklevel=4)
    return plan


def warn_of(plan: Plan, stacklevel: int) -> None:
    """Issue the plan's warnings, and those of reading its graph, as Python warnings."""
    for warning in [*(plan.reading.warnings if plan.reading else ()), *plan.warnings]:
        warnings.warn(warning, stacklevel=stacklevel)


def _result(record: Record, plan: Plan) -> Result:
    """Give a run's result, and issue its warnings about weights, which only the run shows to matter."""
    for note in record.report.notes:
        if note not in plan.warnings and note in plan.weight_warnings:
            warnings.warn(note, stacklevel=3)
    return Result(record, plan)


def run(
    source: nx.Graph[Any] | str | os.PathLike[str] | Scenario,
    *,
    protocol: ProtocolChoice | None = None,
    engine: str = "auto",
    seed: int | None = None,
    trace: bool = False,
    verify: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    max_rounds: int | None = None,
    judge: OneProtocol | None = None,
) -> Result:
    """Run a protocol on a networkx graph, a file, a bundled scenario or a `Scenario`.

    Keywords override the scenario. A `judge` is another protocol, whose judges count in place of this one's.
    It also works where an event loop is running, as in a notebook.
    Raises `InputError` for bad input, and `ProtocolError` if the protocol's own code fails.
    """
    plan = _resolve(source, protocol, seed, max_rounds, engine, scheduler, judge)
    if isinstance(plan, Record):
        return Result(plan)
    options = Options(
        engine, bool(trace), verify, Workers(workers, scheduler), warn_of_impurity=warnings.warn
    )
    return _result(execute(plan, options), plan)


async def run_async(
    source: nx.Graph[Any] | str | os.PathLike[str] | Scenario,
    *,
    protocol: ProtocolChoice | None = None,
    engine: str = "agents",
    seed: int | None = None,
    trace: bool = False,
    verify: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    max_rounds: int | None = None,
    judge: OneProtocol | None = None,
) -> Result:
    """Do what `run` does, with the agents as tasks on the caller's own event loop."""
    plan = _resolve(source, protocol, seed, max_rounds, engine, scheduler, judge)
    if isinstance(plan, Record):
        return Result(plan)
    options = Options(
        engine, bool(trace), verify, Workers(workers, scheduler), warn_of_impurity=warnings.warn
    )
    if choose_engine(plan, options) == "batch" or scheduler:
        return _result(await asyncio.to_thread(execute, plan, options), plan)
    return _result(await execute_agents(plan, options), plan)
