"""Takes a history's `Simulation` to the round that is asked for, whatever its protocol does."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

from sccagents.errors import InputError, ProtocolError
from sccagents.guards.blame import describe
from sccagents.guards.declared import declared
from sccagents.guards.watchdog import EndlessCall, watching
from sccagents.playground.branch import Branch
from sccagents.playground.editing import Data
from sccagents.playground.held import Held, Memory
from sccagents.playground.limits import PATIENCE_SECONDS, check_size
from sccagents.playground.protocols import Protocols
from sccagents.results.trace import TraceTooLarge
from sccagents.running.execute import Options
from sccagents.running.verdict import so_far
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan, make_plan
from sccagents.simulation import Simulation
from sccagents.views.history import KnownMaps

HURRY_SECONDS = 0.25
"""On the way to a far round, a view is due this often."""
FEW_STEPS = 150
"""Of single nodes. A round that is further off than this is shown from memory first."""
_TOO_LARGE = "this run's trace has grown to the limit of 1 GB. Download the scenario to run on."


class Runner:
    def __init__(self, protocols: Protocols) -> None:
        self._protocols, self._memory = protocols, Memory()
        self._made: tuple[Branch, Simulation] | None = None
        self._known: KnownMaps | None = None
        self._failed: tuple[int, str] | None = None
        """The round that this simulation cannot take, and why. An endless step is not waited for twice."""

    def hold(self, branch: Branch, k: int, interrupted: Callable[[], bool] | None = None) -> Held:
        """It soon returns, if need be `behind`. With `interrupted`, memory does not spare the engine."""
        protocol = self._protocols[branch.scenario["protocol"]]
        if not branch.scenario["graph"]["nodes"]:
            return Held.bare(branch.scenario, protocol)
        try:
            simulation = self.simulation(branch)
        except (InputError, ProtocolError) as error:
            return replace(Held.bare(branch.scenario, protocol), failure=str(error), refused=True)
        plan, memory = simulation._plans[-1][1], self._memory
        if not self._failed or k < self._failed[0]:
            seen = min(k, branch.reached)
            far = simulation._rounds_to(k) * len(plan.graph) > FEW_STEPS
            if far and not interrupted and memory.knows(branch, k, plan):
                return replace(memory.recall(branch, k, plan), behind=True)
            if held := self._advance(branch, simulation, k, interrupted or bool):
                if held.behind and held.round < seen and memory.knows(branch, seen, plan):
                    return replace(memory.recall(branch, seen, plan), behind=True)
                return held
        assert self._failed
        whole, failure = self._failed[0] - 1, self._failed[1]
        if memory.knows(branch, whole, plan):
            return replace(memory.recall(branch, whole, plan), failure=failure)
        return replace(Held.bare(branch.scenario, protocol, plan), failure=failure)

    def _advance(
        self, branch: Branch, simulation: Simulation, k: int, interrupted: Callable[[], bool]
    ) -> Held | None:
        """None if the protocol fails. Every round on the way is remembered."""
        plan, deadline, taking = simulation._plans[-1][1], time.monotonic() + HURRY_SECONDS, 0
        try:
            with watching(type(plan.protocol), PATIENCE_SECONDS):
                if simulation._rounds_to(k) > k:
                    simulation._restart()
                    self._known = KnownMaps(len(plan.graph))
                while True:
                    taking, there = simulation.round, simulation.round == k or simulation.ended is not None
                    last = there or interrupted() or time.monotonic() > deadline
                    new = not self._memory.knows(branch, taking, plan)
                    if last or new:
                        held = self._held(simulation, plan)
                    if new:
                        self._memory.note(branch, held)
                    if last:
                        return replace(held, behind=not there)
                    taking += 1
                    simulation.step()
        except (InputError, ProtocolError, EndlessCall) as error:
            self._failed = taking, _TOO_LARGE if isinstance(error, TraceTooLarge) else str(error)
        except Exception as error:  # a protocol's states can hold anything
            self._failed = taking, f"round {taking} cannot be taken: {describe(error)}"
        return None

    def _held(self, simulation: Simulation, plan: Plan) -> Held:
        """If only the judging fails, the round is shown all the same."""
        try:
            record, failure = simulation._record(), None
        except ProtocolError as error:
            record, failure = so_far(simulation._present()), str(error)
        flying = () if record.report.ended == "halted" else tuple(simulation._on_the_way())
        return Held(record, plan.protocol, plan, simulation.round, flying, self._known, failure)

    def simulation(self, branch: Branch) -> Simulation:
        """With all of the history's deeds. One that is done in the present round costs no new run."""
        if self._made and self._made[0].scenario == branch.scenario:
            made, simulation = self._made
            if made.deeds == branch.deeds:
                return simulation
            done = sum(takewhile(bool, map(tuple.__eq__, made.deeds, branch.deeds)))
            if done < len(made.deeds):
                simulation = simulation._branch(simulation.round, done)
        else:
            simulation, done = Simulation._of(self._plan(branch.scenario), Options(trace=True), False), 0
        for position, (k, action) in enumerate(branch.deeds[done:], done):
            if k != simulation.round:
                simulation = simulation._branch(k, position)
            simulation.apply(action)
            self._made = None  # it may have been this very one
        graph = simulation._plans[-1][1].graph
        check_size(len(graph), len(graph.tails))
        self._made, self._failed = (branch, simulation), None
        return simulation

    def _plan(self, scenario: Data) -> Plan:
        protocol = self._protocols[scenario["protocol"]]
        known = declared(protocol).parameters  # a file that is saved again may declare fewer
        parameters = {key: value for key, value in scenario["parameters"].items() if key in known}
        keys = {key: value for key, value in scenario.items() if key != "protocol"}
        return make_plan(Scenario(**keys | {"parameters": parameters}), protocol, "agents")
