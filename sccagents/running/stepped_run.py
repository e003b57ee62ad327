"""A run that can be stepped, acted on, taken back and forked. `Simulation`, `--step` and `play` all use it.

A run is a function of its scenario. So an action is one more entry in the scenario, and going back is running
it again. Checkpoints make that cheap: the run starts again from the latest one that its plan still allows.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sccagents.agents.checkpoints import Checkpoint, Reach
from sccagents.agents.engine import Engine, local_engine
from sccagents.agents.event_loop import drive
from sccagents.agents.garbage import rare_collections
from sccagents.agents.synchronizers.base import MessageInFlight
from sccagents.guards.isolation import own_copy
from sccagents.protocols.interface import Message
from sccagents.results.record import Record
from sccagents.results.trace import TraceWanted
from sccagents.running.reporting import record_of_agents, record_so_far
from sccagents.scenario.actions import TimedAction, with_action
from sccagents.scenario.models import Scenario, amended
from sccagents.scenario.plan import Plan
from sccagents.scenario.planning import amended_plan
from sccagents.timeline.clock import Ending
from sccagents.timeline.entries import Change, Fault, shared_start

CHECKPOINT_EVERY = 4
"""A checkpoint is taken at each round or tick that is a multiple of this."""
CHECKPOINT_ROOM = 400_000
"""The checkpoints of a run may stand for this many nodes and links in all, which bounds their memory."""
FEWEST_CHECKPOINTS = 6
MOST_CHECKPOINTS = 512


class _Amendment(NamedTuple):
    """An action that was applied, and how to take it out of the scenario again."""

    action: TimedAction
    key: Literal["faults", "changes"]
    kept: int
    """How many entries under that key it left as they were."""
    displaced: Sequence[Fault | Change]
    """The entries that followed those."""


@dataclass(frozen=True)
class Snapshot:
    """A run at one time, as the views need it. Its record's trace grows if the run goes on."""

    time: int
    record: Record
    in_flight: Sequence[MessageInFlight] = ()


class SteppedRun:
    """A plan, the actions that were applied to it, and the time at which it stands.

    None of the protocol's code runs until something is asked of the run. A failure or Ctrl-C leaves it at its
    last whole round.
    """

    def __init__(self, plan: Plan, trace: TraceWanted = False, verify: bool = True) -> None:
        self.plan = plan
        """The plan with all the actions. Its protocol is never called: each engine gets a copy."""
        self.time = 0
        """The latest round, or without the barrier the latest tick."""
        self._first_plan = plan
        self._trace = trace
        self._verify = verify
        self._amendments: list[_Amendment] = []
        self._checkpoints: list[Checkpoint] = []
        """These are in the order of time, and the plan allows every one of them."""
        self._engine: Engine | None = None

    # Moving.

    async def seek(self, time: float, should_pause: Callable[[], bool] | None = None) -> None:
        """Go forward or back to that time, or to the end if that comes sooner. All actions are kept.

        `should_pause` is asked after each step. If it gives True, the run stays where it has got to.
        """
        engine = self._engine_for(time)
        self._engine = None  # it would be in the middle of a step if that failed
        self.time = int(min(self.time, time))
        if engine.time < time and not engine.ending.is_over:
            with rare_collections(len(self.plan.graph)):
                async with engine.pool.alive():
                    await self._advance(engine, time, should_pause)
        self.time = engine.time
        self._engine = engine

    async def _advance(self, engine: Engine, time: float, should_pause: Callable[[], bool] | None) -> None:
        while engine.time < time and not engine.ending.is_over:
            await engine.step()
            self.time = max(self.time, engine.time)
            if engine.time % CHECKPOINT_EVERY == 0 and not engine.ending.is_over:
                await engine.pool.counter.wait()
                self._keep_checkpoint(engine)
            if should_pause and should_pause():
                break

    def go_to(self, time: float, should_pause: Callable[[], bool] | None = None) -> None:
        """Do what `seek` does, for a caller that is no coroutine."""
        drive(self.seek(time, should_pause))

    def stand_at(self, time: int) -> None:
        """Move to a time that the run is known to reach. The rounds are taken when they are needed."""
        self.time = time

    def _engine_for(self, time: float) -> Engine:
        """Give the engine that is nearest to that time without being past it."""
        position = bisect_right(self._checkpoints, time, key=_time_of)
        latest = self._checkpoints[position - 1] if position else None
        engine = self._engine
        if engine and engine.time <= time and (latest is None or _time_of(latest) <= engine.time):
            return engine
        restored = latest.restore(self.plan) if latest else None
        if restored is None:
            fresh_plan = self.plan.with_protocol(own_copy(self.plan.protocol))
            return local_engine(fresh_plan, self._trace, self._verify)
        trace = restored.updated_trace()
        if trace is not None:
            self._checkpoints[:position] = [each.cut_from(trace) for each in self._checkpoints[:position]]
        return restored

    def _keep_checkpoint(self, engine: Engine) -> None:
        checkpoints = self._checkpoints
        position = bisect_left(checkpoints, engine.time, key=_time_of)
        if position < len(checkpoints) and _time_of(checkpoints[position]) == engine.time:
            del checkpoints[position]
        checkpoints.insert(position, Checkpoint.of(engine))
        size = len(self.plan.graph) + len(self.plan.graph.tails)
        if len(checkpoints) > min(max(CHECKPOINT_ROOM // size, FEWEST_CHECKPOINTS), MOST_CHECKPOINTS):
            del checkpoints[_least_needed(list(map(_time_of, checkpoints)), engine.time)]

    # Acting.

    @property
    def actions(self) -> list[TimedAction]:
        """The actions that were applied, in their order."""
        return [amendment.action for amendment in self._amendments]

    def apply(self, action: TimedAction) -> None:
        """Add an action that is no earlier than the others. A wrong one raises, and changes nothing."""
        earlier = self._scenario_after(self._count_actions_before(action.time))
        plan = with_action(self.plan, action, earlier.faults)
        key: Literal["faults", "changes"] = "changes" if isinstance(action.action, Change) else "faults"
        entries = getattr(self.plan.scenario, key)
        kept = shared_start(entries, getattr(plan.scenario, key))
        self._amendments.append(_Amendment(action, key, kept, entries[kept:]))
        self._replan(plan)

    def keep_actions(self, count: int) -> None:
        """Forget all actions but the first so many."""
        if count < len(self._amendments):
            scenario = self._scenario_after(count)
            del self._amendments[count:]
            self._replan(amended_plan(self.plan, scenario) if count else self._first_plan)

    def rewind(self, time: int) -> None:
        """Go back to that time, and forget the actions that were applied from then on."""
        self.keep_actions(self._count_actions_before(time))
        self.stand_at(time)

    def _count_actions_before(self, time: int) -> int:
        return bisect_left(self._amendments, time, key=lambda amendment: amendment.action.time)

    def _scenario_after(self, count: int) -> Scenario:
        """Give the scenario as it was after that many actions."""
        present = self.plan.scenario
        if count == len(self._amendments):
            return present
        entries: dict[str, Any] = {"faults": present.faults, "changes": present.changes}
        for _, key, kept, displaced in reversed(self._amendments[count:]):
            if entries[key] is getattr(present, key):
                entries[key] = list(entries[key])
            entries[key][kept:] = displaced
        used = {key: each for key, each in entries.items() if each}
        return amended(self._first_plan.scenario, graph=present.graph, **used)

    def _replan(self, plan: Plan) -> None:
        """Take a new plan, and keep what was worked out under the old one as far as it still holds."""
        differs_from = self.plan.timeline.first_difference(plan.timeline)
        if plan.declared.tolerance != self.plan.declared.tolerance:  # new values changed the run's scale
            differs_from = -1
        if plan.timeline.liars.keys() != self.plan.timeline.liars.keys():  # a liar is never judged at all
            differs_from = -1
        engine = self._engine
        self.plan = plan
        self._engine = None
        self._forget_checkpoints(differs_from)
        if (
            engine
            and engine.network.names == plan.graph.names
            and Reach.of(engine).allows(plan, differs_from)
        ):
            engine.replan(plan.with_protocol(engine.plan.protocol))
            self._engine = engine

    def _forget_checkpoints(self, differs_from: float) -> None:
        """Keep those that serve the plan. If one does with an event still to begin, all before it do too."""
        last_beginning = self.plan.timeline.last_beginning
        for position in reversed(range(len(self._checkpoints))):
            if not self._checkpoints[position].serves(self.plan, differs_from):
                del self._checkpoints[position]
            elif _time_of(self._checkpoints[position]) < last_beginning:
                return

    def fork(self) -> SteppedRun:
        """Give an independent run that has the same actions, and stands at the same time."""
        if self._engine:
            self._keep_checkpoint(self._engine)
        fork = SteppedRun(self._first_plan, self._trace, self._verify)
        fork.plan = self.plan
        fork.time = self.time
        fork._amendments = list(self._amendments)
        fork._checkpoints = list(self._checkpoints)
        return fork

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds only what the run is a function of. The rounds are taken again when it is used."""
        return vars(self) | {"_engine": None, "_checkpoints": []}

    # Looking.

    def _present(self) -> Engine:
        """Give the engine, once it stands at the run's time."""
        if self._engine is None or self._engine.time != self.time:
            self.go_to(self.time)
        assert self._engine
        return self._engine

    @property
    def ending(self) -> Ending:
        return self._present().ending

    @property
    def states(self) -> dict[str, Message]:
        """A copy of the state of each node that is in the graph, by its name."""
        engine = self._present()
        return {
            name: own_copy(engine.state.states[node])
            for node, name in enumerate(engine.network.names)
            if engine.state.statuses[node].is_present
        }

    @property
    def rounds_done(self) -> int:
        """The last round that no node will still take."""
        return self._present().synchronizer.rounds_done()

    def snapshot(self, judged: bool = True) -> Snapshot:
        """Give the run as it now is. Unless it is `judged`, the record has no answers, and costs less."""
        engine = self._present()
        record = record_of_agents(engine, self._verify) if judged else record_so_far(engine)
        in_flight = () if engine.ending is Ending.HALTED else list(engine.synchronizer.in_flight())
        return Snapshot(self.time, record, in_flight)

    def finish(self) -> Record:
        """Go on to the end, and give a record that stays as it is whatever is done to the run later."""
        self.go_to(math.inf)
        engine = self._present()
        record = record_of_agents(engine, self._verify)
        if record.trace is not None:
            self._keep_checkpoint(engine)
            self._engine = None
        return record


def _time_of(checkpoint: Checkpoint) -> int:
    return checkpoint.reach.time


def _least_needed(times: list[int], now: int) -> int:
    """Choose the checkpoint to forget. It leaves the smallest gap, for its distance from the present."""

    def cost(position: int) -> float:
        gap = times[position + 1] - times[position - 1]
        return gap / math.sqrt(abs(now - times[position]) + 1)

    return min(range(1, len(times) - 1), key=cost)
