"""`Simulation`: a run in hand, to step, to change and to rewind."""

from __future__ import annotations

import copy
import math
import operator
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sccagents.agents.engine import Engine
from sccagents.agents.garbage import rare_collections
from sccagents.agents.loop import drive
from sccagents.api import Result, warn_of
from sccagents.errors import InputError, quoted
from sccagents.guards.isolation import own_copy
from sccagents.results.report import Ended, Record
from sccagents.running.execute import Options, judged
from sccagents.scenario.acting import acted_on
from sccagents.scenario.models import Scenario
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import ProtocolChoice
from sccagents.scenario.sources import Source, resolve_anew
from sccagents.scenario.writer import standalone


class Simulation:
    """It takes the sources and keywords of `run`, and stands at round 0. It needs no closing.

    A run is a function of its scenario. So `apply` adds a line to that, and `rewind` runs it again.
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
    ) -> None:
        if engine not in ("agents", "auto") or scheduler:
            raise InputError("a simulation runs the agents in this process. Drop `engine` and `scheduler`.")
        plan = resolve_anew(source, protocol, {"seed": seed, "max_rounds": max_rounds})
        warn_of(plan, stacklevel=3)
        self._hold(plan, Options(trace=bool(trace), verify=verify))

    @classmethod
    def _of(cls, plan: Plan, options: Options, at_once: bool = True) -> Simulation:
        """Unless `at_once`, none of the protocol's code runs until a round is asked for."""
        simulation = cls.__new__(cls)
        simulation._hold(plan, options, at_once)
        return simulation

    def _hold(self, plan: Plan, options: Options, at_once: bool = True) -> None:
        self._options, self._round = options, 0
        self._plans = [(-1, plan)]
        """The first, and the one that each action made, with the round in which it was applied."""
        self._engine: Engine | None = None
        if at_once:
            self._present()

    @property
    def round(self) -> int:
        """The latest round; without the barrier, the latest tick."""
        return self._round

    @property
    def ended(self) -> Ended | None:
        """How the run has ended, or None while it goes on."""
        return self._present().ended

    @property
    def states(self) -> dict[str, Any]:
        """The state of each node that is in the graph, by its name."""
        engine = self._present()
        pairs = enumerate(zip(engine.network.names, engine.ledger.states, strict=True))
        return {name: own_copy(state) for node, (name, state) in pairs if node not in engine.ledger.absent}

    @property
    def scenario(self) -> Scenario:
        """The source with all that was applied. `run` repeats it exactly."""
        return standalone(self._fresh_plan())

    def step(self) -> bool:
        """Take one round; without the barrier, one tick. False if the run had already ended."""
        return drive(self.step_async())

    async def step_async(self) -> bool:
        """`step`, with the agents as tasks on the caller's own event loop."""
        before = self._round
        await self._reach(before + 1)
        return self._round > before

    def apply(self, action: Mapping[str, Any]) -> None:
        """A change or a fault in a scenario's words, or `mend` or `restart`, from the next round on."""
        earlier = next(plan for applied, plan in reversed(self._plans) if applied < self._round)
        plan = acted_on(self._plans[-1][1], action, self._round + 1, earlier.scenario.faults)
        self._plans.append((self._round, plan))
        if self._engine and not self._engine.amend(
            replace(plan, protocol=self._engine.network.plan.protocol)
        ):
            self._engine = None

    def rewind(self, round: int) -> None:
        """Go back to that round. What was applied from then on is forgotten."""
        if not hasattr(round, "__index__") or not 0 <= round <= self._round:
            raise InputError(f"cannot rewind to {quoted(round)}. Give a round from 0 to {self._round:,}.")
        kept = [each for each in self._plans if each[0] < round]
        if round < self._round or len(kept) < len(self._plans):
            self._plans, self._round, self._engine = kept, operator.index(round), None

    def run(self) -> Result:
        """Go on to the end."""
        drive(self._reach(math.inf))
        record = self._record()
        if self._options.trace:
            self._engine = None  # the result keeps its trace, whatever is applied next
        return Result(record, self._fresh_plan())

    def __repr__(self) -> str:
        plan = self._plans[-1][1]
        return f"<Simulation {plan.scenario.name!r}: {plan.protocol.name}, at round {self._round}>"

    def _branch(self, round: int, actions: int | None = None) -> Simulation:
        """Another simulation at that round, with all that was applied up to it, or else so many actions."""
        branch = copy.copy(self)
        until = (each for each in self._plans if each[0] <= round)
        branch._plans = list(until) if actions is None else self._plans[: actions + 1]
        branch._round, branch._engine = round, None
        return branch

    def _rounds_to(self, round: int) -> int:
        """How many it takes to stand there. One more than its number, if the run must start again."""
        return round - self._round if self._engine and self._round <= round else round + 1

    def _restart(self) -> None:
        """Go back to round 0, and keep all that was applied."""
        self._round, self._engine = 0, None

    def _record(self) -> Record:
        """The run so far, judged on the graph as it now is. Its trace grows with later steps."""
        return judged(self._present(), self._options)

    def _on_the_way(self) -> list[tuple[str, str, int]]:
        engine = self._present()
        names = engine.network.names
        return [
            (names[sender], names[receiver], k) for sender, receiver, k in engine.synchronizer.on_the_way()
        ]

    def _fresh_plan(self) -> Plan:
        """With a copy of the protocol, so that nothing kept on it passes from one run to the next."""
        plan = self._plans[-1][1]
        return replace(plan, protocol=own_copy(plan.protocol))

    def _present(self) -> Engine:
        return self._engine or drive(self._reach(self._round))

    async def _reach(self, moment: float) -> Engine:
        """A failure or Ctrl-C leaves the simulation at its last whole round."""
        engine, self._engine = self._engine, None
        if engine is None:
            engine = Engine(self._fresh_plan(), self._options.trace, self._options.verify)
        with rare_collections(len(engine.network.names)):
            async with engine.crew.alive():
                while engine.moment < moment and not engine.ended:
                    await engine.step()
                    self._round = max(self._round, engine.moment)
        self._engine = engine
        return engine
