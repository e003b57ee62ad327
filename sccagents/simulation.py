"""`Simulation` is the public face of a run that can be stepped, changed, rewound and forked."""

from __future__ import annotations

import copy
import operator
from collections.abc import Mapping
from typing import Any, Self

from sccagents.agents.event_loop import drive
from sccagents.api import Result, warn_of
from sccagents.errors import InputError, quoted
from sccagents.guards.isolation import own_copy
from sccagents.running.stepped_run import SteppedRun
from sccagents.scenario.actions import read_action
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import OneProtocol, ProtocolChoice
from sccagents.scenario.sources import Source, as_exercise_has_it, resolve_anew


class Simulation:
    """A simulation takes the sources and keywords of `run`, and stands at round 0. It needs no closing.

    A run is a function of its scenario, so `apply` adds a line to that scenario.
    """

    def __init__(
        self,
        source: Source,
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
    ) -> None:
        if engine not in ("agents", "auto") or scheduler:
            raise InputError("a simulation runs the agents in this process. Drop `engine` and `scheduler`.")
        protocol, judge = as_exercise_has_it(source, protocol, judge)
        plan = resolve_anew(source, protocol, {"seed": seed, "max_rounds": max_rounds}, judge)
        warn_of(plan, stacklevel=3)
        self._run = SteppedRun(plan, bool(trace), verify)
        self._run.go_to(0)

    @property
    def round(self) -> int:
        """The latest round, or without the barrier the latest tick."""
        return self._run.time

    @property
    def ended(self) -> str | None:
        """How the run has ended, or None while it goes on."""
        ending = self._run.ending
        return ending.value if ending.is_over else None

    @property
    def states(self) -> dict[str, Any]:
        """The state of each node that is in the graph, by its name."""
        return self._run.states

    @property
    def scenario(self) -> Scenario:
        """The source with all that was applied. `run` repeats it exactly."""
        return self._plan_to_hand_out().standalone_scenario()

    def step(self) -> bool:
        """Take one round, or without the barrier one tick. Give False if the run had already ended."""
        return drive(self.step_async())

    async def step_async(self) -> bool:
        """Do what `step` does, with the agents as tasks on the caller's own event loop."""
        before = self._run.time
        await self._run.seek(before + 1)
        return self._run.time > before

    def apply(self, action: Mapping[str, Any]) -> None:
        """Add a change or a fault in a scenario's words, or `mend` or `restart`, from the next round on."""
        self._run.apply(read_action(action, self._run.time))

    def rewind(self, round: int) -> None:
        """Go back to that round. What was applied from then on is forgotten."""
        if not hasattr(round, "__index__") or not 0 <= round <= self.round:
            raise InputError(f"cannot rewind to {quoted(round)}. Give a round from 0 to {self.round:,}.")
        self._run.rewind(operator.index(round))

    def run(self) -> Result:
        """Go on to the end."""
        return Result(self._run.finish(), self._plan_to_hand_out())

    def fork(self) -> Self:
        """Give an independent simulation that stands at the same round, with all that was applied."""
        fork = type(self).__new__(type(self))
        vars(fork).update(vars(self), _run=self._run.fork())
        return fork

    def __copy__(self) -> Self:
        return self.fork()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        fork = memo[id(self)] = self.fork()
        of_a_subclass = {name: value for name, value in vars(self).items() if name != "_run"}
        vars(fork).update(copy.deepcopy(of_a_subclass, memo))
        return fork

    def __repr__(self) -> str:
        plan = self._run.plan
        return f"<Simulation {plan.scenario.name!r}: {plan.protocol.name}, at round {self.round}>"

    def _plan_to_hand_out(self) -> Plan:
        """Give the plan with a copy of the protocol, so that nothing kept on it can reach this run."""
        plan = self._run.plan
        return plan.with_protocol(own_copy(plan.protocol))
