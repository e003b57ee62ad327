"""A run at one round, and the memory of such rounds, which shows one at once while the engine catches up."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sccagents.graphs.evolution import Evolution
from sccagents.graphs.graph import Graph
from sccagents.playground.branch import Branch, Deed
from sccagents.playground.editing import Data
from sccagents.playground.limits import MOST_RECORDINGS
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.report import Record, Report, Size
from sccagents.results.saved import from_inline
from sccagents.results.trace import Trace
from sccagents.scenario.plan import Plan
from sccagents.views.history import KnownMaps


@dataclass(frozen=True)
class Held:
    """If there is no run to be had, the record has a graph and no states."""

    record: Record
    protocol: AnyProtocol
    plan: Plan | None = None
    round: int = 0
    flying: tuple[tuple[str, str, int], ...] = ()
    known: KnownMaps | None = None
    failure: str | None = None
    """Why it goes no further."""
    refused: bool = False
    """The failure is the scenario's, and not the protocol's."""
    behind: bool = False
    """The engine has yet to reach the round that was asked for."""

    @classmethod
    def bare(cls, scenario: Data, protocol: AnyProtocol, plan: Plan | None = None) -> "Held":
        evolution = plan.evolution if plan else Evolution(from_inline(**scenario["graph"]))
        graph = evolution.whole
        trace = Trace(graph.names)
        for name in evolution.first.names:
            trace.add_row(graph.index[name], 0, 0, {})
        report = Report(
            name=scenario.get("name", ""),
            protocol=scenario["protocol"],
            engine="agents",
            seed=scenario["seed"],
            graph=Size(nodes=len(graph), edges=len(graph.tails)),
            ended="running",
            rounds=0,
        )
        return cls(Record(report, evolution, plan.scenario_json() if plan else {}, trace), protocol, plan)

    @property
    def ended(self) -> bool:
        return self.record.report.ended != "running" or not (self.plan or self.failure)

    @property
    def halted(self) -> bool:
        return self.record.report.ended == "halted"

    @cached_property
    def present(self) -> set[str]:
        return set(self.record.evolution.at(self.round).names)

    @cached_property
    def names(self) -> list[str]:
        """The nodes that can be acted on: those of the next round."""
        return list(self.record.evolution.at(self.round + 1).names)


class _Seen(NamedTuple):
    held: Held
    deeds: tuple[Deed, ...]
    rows: list[int]
    deliveries: int
    events: int
    """How much the trace held then. It has grown since."""


class Memory:
    """A deed never alters the rounds already taken, so one is the same whatever is done in it or later."""

    def __init__(self) -> None:
        self._seen: dict[object, _Seen] = {}
        self._traces: list[Trace] = []

    def knows(self, branch: Branch, k: int, plan: Plan) -> bool:
        seen = self._seen.get(branch.past(k))
        return seen is not None and seen.held.record.graph.index.keys() <= plan.graph.index.keys()

    def note(self, branch: Branch, held: Held) -> None:
        trace = held.record.trace
        assert trace is not None
        if not any(trace is each for each in self._traces):
            self._traces.append(trace)
        if len(self._traces) > MOST_RECORDINGS:
            oldest = self._traces.pop(0)
            self._seen = {
                key: seen for key, seen in self._seen.items() if seen.held.record.trace is not oldest
            }
        extent = list(map(len, trace.rows)), len(trace.deliveries), len(trace.events)
        self._seen[branch.past(held.round)] = _Seen(held, branch.deeds, *extent)

    def recall(self, branch: Branch, k: int, plan: Plan) -> Held:
        """Under other deeds than it was seen with, only the engine can say whether the run ends there."""
        seen = self._seen[branch.past(k)]
        record = seen.held.record
        if seen.deeds != branch.deeds:
            record = replace(
                record,
                report=record.report.model_copy(update={} if seen.held.halted else {"ended": "running"}),
                evolution=_numbered_as(record.graph, plan.evolution),
                scenario=plan.scenario_json(),
            )
        return replace(seen.held, record=replace(record, trace=_as_it_was(seen, record.graph)), plan=plan)


def _numbered_as(earlier: Graph, evolution: Evolution) -> Evolution:
    """A trace holds nodes by position, so those that have joined since it was made must come last."""
    whole = evolution.whole
    if len(whole) == len(earlier):
        return evolution
    index = {name: node for node, name in enumerate(dict.fromkeys([*earlier.names, *whole.names]))}
    edges = sorted((index[tail], index[head]) for tail, head in whole.edges())
    tails, heads = np.array(edges, np.int32).reshape(-1, 2).T
    renumbered = copy.copy(evolution)
    renumbered.whole = replace(whole, names=list(index), tails=tails, heads=heads, objects=list(index))
    return renumbered


def _as_it_was(seen: _Seen, graph: Graph) -> Trace:
    trace, joined = copy.copy(seen.held.record.trace), range(len(graph) - len(seen.rows))
    assert trace is not None
    trace.names, trace._length = graph.names, max(seen.rows)
    trace.rows = [rows[:end] for rows, end in zip(trace.rows, seen.rows, strict=True)] + [[] for _ in joined]
    trace.times = [times[:end] for times, end in zip(trace.times, seen.rows, strict=True)] + [
        [] for _ in joined
    ]
    trace.deliveries, trace.events = trace.deliveries[: seen.deliveries], trace.events[: seen.events]
    return trace
