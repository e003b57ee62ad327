"""A scene is what the page is to show: a run at one round, or a graph that has no run."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sccagents.playground.setup import Setup
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.record import Record
from sccagents.results.report import Report, Size
from sccagents.results.settings import Settings
from sccagents.results.stored_graph import from_inline
from sccagents.results.trace import Trace
from sccagents.running.stepped_run import Snapshot
from sccagents.scenario.plan import Plan
from sccagents.timeline.clock import Ending
from sccagents.timeline.dynamic_graph import DynamicGraph
from sccagents.timeline.timeline import Timeline
from sccagents.views.explain.known_maps import KnownMaps


@dataclass(frozen=True)
class Scene:
    """A snapshot of a run, with what the playground knows besides."""

    snapshot: Snapshot
    protocol: AnyProtocol | None
    """This is None while the chosen protocol's file cannot be run."""
    plan: Plan | None = None
    known: KnownMaps | None = None
    """The maps of `local` and `gossip` that earlier scenes of this run have rebuilt."""
    failure: str | None = None
    """Why the run goes no further."""
    refused: bool = False
    """Whether the failure is the scenario's, and not the protocol's."""
    behind: bool = False
    """Whether the run has yet to reach the round that was asked for."""

    @classmethod
    def without_run(cls, setup: Setup, protocol: AnyProtocol | None, plan: Plan | None = None) -> Scene:
        """Show the graph alone, with no states. It is empty, or else round 0 cannot be taken."""
        if plan:
            timeline = plan.timeline
        else:
            edges = [edge.as_written() for edge in setup.edges]
            timeline = Timeline(DynamicGraph(from_inline(edges, setup.nodes)))
        graph = timeline.graph.whole
        report = Report(
            name=setup.name,
            protocol=setup.protocol,
            engine="agents",
            seed=setup.seed,
            graph=Size(nodes=len(graph), edges=len(graph.tails)),
            ended=Ending.RUNNING,
            rounds=0,
        )
        trace = Trace.of_no_states(graph.names, timeline.graph.first.index)
        record = Record(report, timeline, plan.settings if plan else Settings(), trace=trace)
        return cls(Snapshot(0, record), protocol, plan)

    @property
    def record(self) -> Record:
        return self.snapshot.record

    @property
    def time(self) -> int:
        """The round that is shown, or without the barrier the tick."""
        return self.snapshot.time

    @property
    def ended(self) -> bool:
        """Whether the run is over, or the graph is empty."""
        return self.record.report.ended.is_over or not (self.plan or self.failure)

    def has_node(self, name: str) -> bool:
        """Say whether the node is in the graph in the round that is shown."""
        return self.record.timeline.statuses.at(name, self.time).is_present

    @cached_property
    def names(self) -> list[str]:
        """The nodes that can be acted on, which are those of the next round."""
        statuses = self.record.timeline.statuses
        return [name for name in self.record.graph.names if statuses.at(name, self.time + 1).is_present]
