"""The engine takes a run one round, or one tick, at a time."""

from collections.abc import Callable

from sccagents.agents.copying import engine_part
from sccagents.agents.network import Network
from sccagents.agents.noise import NoisyNetwork
from sccagents.agents.observers import Agreement, Invariant, LastTableChange
from sccagents.agents.recorder import Recorder
from sccagents.agents.run_state import Observers, RunState
from sccagents.agents.settling import Settling
from sccagents.agents.stopping import StopAtConsensus
from sccagents.agents.synchronizers.barrier import Barrier
from sccagents.agents.synchronizers.base import Parts, Synchronizer
from sccagents.agents.synchronizers.free_running import FreeRunning
from sccagents.agents.synchronizers.neighbours import Neighbours
from sccagents.agents.synchronizers.scripted import Scripted
from sccagents.agents.task_pool import TaskPool
from sccagents.results.trace import Trace, TraceWanted
from sccagents.scenario.plan import Plan
from sccagents.timeline.clock import Ending, SynchronizerName

SYNCHRONIZERS: dict[SynchronizerName, type[Synchronizer]] = {
    "barrier": Barrier,
    "neighbours": Neighbours,
    "none": FreeRunning,
}


@engine_part
class Engine:
    """The engine joins its parts. Call `step` within `async with engine.pool.alive()`."""

    def __init__(
        self,
        network: Network,
        pool: TaskPool,
        make_synchronizer: Callable[[Parts], Synchronizer],
        trace: TraceWanted = False,
        verify: bool = True,
    ) -> None:
        plan = network.plan
        self.time = -1
        """The latest round, or without the barrier the latest tick. The first step takes round 0."""
        self.network = network
        self.pool = pool
        self.state = RunState(plan)
        self.settling = Settling(network, pool, self.state)
        self._observers = Observers()
        self.synchronizer = make_synchronizer(
            Parts(network, pool, self.state, self.settling, self._observers)
        )
        field = plan.judge.consensus_field
        self.recorder = Recorder(network, self.state, required=trace is True) if trace else None
        self.agreement = Agreement(self.state, network, field) if field else None
        self.invariant = Invariant(self.synchronizer) if verify and plan.declared.invariant else None
        self.last_table_change = LastTableChange(self.state)
        self._stop = None
        if self.agreement and plan.stop == "consensus":
            self._stop = StopAtConsensus(self.synchronizer, self.agreement)
        observers = (self.recorder, self.agreement, self.invariant, self.last_table_change, self.settling)
        self._observers.choose([*observers, self._stop])

    @property
    def plan(self) -> Plan:
        return self.network.plan

    @property
    def ending(self) -> Ending:
        return self.synchronizer.ending

    def observe_only_for_verdict(self) -> None:
        """Stop finding out since when the nodes have agreed or stood still, which only a report tells."""
        needless = (None if self._stop else self.agreement, self.last_table_change)
        self._observers.choose(each for each in self._observers.all if each not in needless)

    async def step(self) -> None:
        """Take the next round or tick."""
        self.time += 1
        await self.synchronizer.advance(self.time)
        for observer in self._observers.all:
            observer.time_finished()
        self._stop_if_due()
        self.state.forget_incidents()
        self.network.links.forget_arrived(self.state.now)

    def _stop_if_due(self) -> None:
        """End the run as stopped if it has come to its `stop`. If all nodes have just halted, that counts."""
        ending = self.synchronizer.ending
        has_agreed = self._stop and self._stop.is_due and ending is not Ending.HALTED
        if has_agreed or (ending is Ending.LIMIT and self.plan.rounds_until_stop):
            self.synchronizer.ending = Ending.STOPPED

    async def run_to_end(self, between_steps: Callable[[], None]) -> None:
        """Start the tasks and take every step. `between_steps` is called after each step but the last."""
        async with self.pool.alive():
            await self.step()
            while not self.ending.is_over:
                between_steps()
                await self.step()
        self._observers.choose(())  # some refer back to the synchronizer, which would delay freeing the run

    def updated_trace(self) -> Trace | None:
        """Bring the trace up to date and give it, if one is kept. It grows with later steps."""
        if self.recorder is None:
            return None
        self.recorder.update_trace()
        return self.recorder.trace

    def replan(self, plan: Plan) -> None:
        """Go on under another plan. `checkpoints.Reach` says which plans allow that."""
        self.network.replan(plan)
        self.pool.replan()
        self.state.add_nodes(plan)
        for observer in self._observers.all:
            observer.replan(plan)
        self.synchronizer.replan()
        self._stop_if_due()


def local_engine(plan: Plan, trace: TraceWanted = False, verify: bool = True) -> Engine:
    """Build the engine for a run whose nodes all live in this process."""
    network = NoisyNetwork(plan) if plan.network.noise else Network(plan)
    synchronizer = Scripted if plan.timeline.schedule else SYNCHRONIZERS[plan.network.synchronizer]
    return Engine(network, TaskPool(network), synchronizer, trace, verify)
