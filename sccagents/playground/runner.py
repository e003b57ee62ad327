"""Holds a history's `Simulation` at the round that is asked for, whatever its protocol does."""

import time
from dataclasses import dataclass
from functools import cached_property

from sccagents.errors import InputError, ProtocolError
from sccagents.graphs.evolution import Evolution
from sccagents.guards.declared import declared
from sccagents.guards.watchdog import EndlessCall, watching
from sccagents.playground.branch import Branch
from sccagents.playground.editing import Data
from sccagents.playground.limits import PATIENCE_SECONDS, check_size
from sccagents.playground.protocols import Protocols
from sccagents.protocols.interface import AnyProtocol
from sccagents.results.report import Record, Report, Size
from sccagents.results.saved import from_inline
from sccagents.results.trace import Trace, TraceTooLarge
from sccagents.running.execute import Options
from sccagents.running.verdict import so_far
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan, make_plan
from sccagents.simulation import Simulation

HURRY_SECONDS = 0.25
"""On the way to a far round, a view is due this often."""


@dataclass(frozen=True)
class Held:
    """A run at one round. If there is no run to be had, the record has a graph and no states."""

    record: Record
    protocol: AnyProtocol
    plan: Plan | None = None
    round: int = 0
    flying: tuple[tuple[str, str, int], ...] = ()
    failure: str | None = None
    """Why it goes no further."""
    refused: bool = False
    """The failure is the scenario's, and not the protocol's."""

    @property
    def ended(self) -> bool:
        return self.record.report.ended != "running" or not (self.plan or self.failure)

    @property
    def halted(self) -> bool:
        return self.record.report.ended == "halted"

    @cached_property
    def names(self) -> list[str]:
        """The nodes that can be acted on: those of the next round."""
        return list(self.record.evolution.at(self.round + 1).names)


class Runner:
    def __init__(self, protocols: Protocols) -> None:
        self._protocols = protocols
        self._made: tuple[Branch, Simulation] | None = None
        self._failed: tuple[int, str] | None = None
        """The round that this simulation cannot take, and why. An endless step is not waited for twice."""

    def hold(self, branch: Branch, k: int, hurried: bool = False) -> Held:
        protocol = self._protocols[branch.scenario["protocol"]]
        if not branch.scenario["graph"]["nodes"]:
            return Held(_bare(branch.scenario), protocol)
        try:
            simulation = self.simulation(branch)
        except (InputError, ProtocolError) as error:
            return Held(_bare(branch.scenario), protocol, failure=str(error), refused=True)
        plan = simulation._plans[-1][1]
        while not (self._failed and self._failed[0] == 0):
            k = min(k, self._failed[0] - 1) if (stuck := self._failed and k >= self._failed[0]) else k
            try:
                with watching(type(protocol), PATIENCE_SECONDS):
                    record, failure = _reached(simulation, min(k, branch.reached) if hurried else k, k)
                    flying = () if record.report.ended == "halted" else tuple(simulation._on_the_way())
            except (InputError, ProtocolError, EndlessCall) as error:
                # It stands at its last whole round. If that fails too, the protocol is not repeatable.
                whole = simulation.round if stuck or k == 0 else min(simulation.round + 1, k)
                self._failed = whole, _TOO_LARGE if isinstance(error, TraceTooLarge) else str(error)
                k = max(k, whole)
            else:
                failure = self._failed[1] if stuck and self._failed else failure
                return Held(record, protocol, plan, simulation.round, flying, failure)
        return Held(_bare(branch.scenario, plan), protocol, plan, failure=self._failed[1])

    def simulation(self, branch: Branch) -> Simulation:
        """With all of the history's deeds. One that is done in the present round costs no new run."""
        made, done = self._made, 0
        if made and made[0].scenario == branch.scenario:
            if made[0].deeds == branch.deeds:
                return made[1]
            done = len(made[0].deeds) if made[0].deeds == branch.deeds[: len(made[0].deeds)] else -1
        self._made = None
        if made and made[0].scenario == branch.scenario and done >= 0:
            simulation = made[1]
        else:
            simulation, done = (
                Simulation._of(self._plan(branch.scenario), Options(trace=True), at_once=False),
                0,
            )
        for k, action in branch.deeds[done:]:
            if k != simulation.round:
                simulation = simulation._branch(k)
            simulation.apply(action)
        graph = simulation._plans[-1][1].graph
        check_size(len(graph), len(graph.tails))
        self._made, self._failed = (branch, simulation), None
        return simulation

    def _plan(self, scenario: Data) -> Plan:
        protocol = self._protocols[scenario["protocol"]]
        known = declared(protocol).parameters  # a file that is saved again may declare fewer
        keys = scenario | {
            "parameters": {key: value for key, value in scenario["parameters"].items() if key in known}
        }
        del keys["protocol"]
        return make_plan(Scenario(**keys), protocol, "agents")


_TOO_LARGE = "this run's trace has grown to the limit of 1 GB. Download the scenario to run on."


def _reached(simulation: Simulation, surely: int, k: int) -> tuple[Record, str | None]:
    """If only the judging fails, the round is shown all the same."""
    simulation._seek(surely)
    deadline = time.monotonic() + HURRY_SECONDS
    while simulation.round < k and time.monotonic() < deadline and simulation.step():
        pass
    try:
        return simulation._record(), None
    except ProtocolError as error:
        return so_far(simulation._present()), str(error)


def _bare(scenario: Data, plan: Plan | None = None) -> Record:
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
    return Record(report, evolution, plan.scenario_json() if plan else {}, trace)
