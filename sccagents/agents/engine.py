"""The one engine: a run that can be held after any round."""

from sccagents.agents.barrier import Barrier
from sccagents.agents.crew import Crew
from sccagents.agents.free import FreeRunning
from sccagents.agents.ledger import Ledger, Observer
from sccagents.agents.neighbours import Neighbours
from sccagents.agents.network import Network
from sccagents.agents.observers import Agreement, Invariant, Recorder, Stillness
from sccagents.agents.scripted import Scripted
from sccagents.agents.settling import Settling
from sccagents.agents.synchronizer import Synchronizer
from sccagents.results.report import Ended
from sccagents.results.trace import Trace, Wanted
from sccagents.scenario.plan import Plan

SYNCHRONIZERS: dict[str, type[Synchronizer]] = {
    "barrier": Barrier,
    "neighbours": Neighbours,
    "none": FreeRunning,
}


class Engine:
    """Call `step` within `async with engine.crew.alive()`. The first call takes round 0."""

    def __init__(
        self, plan: Plan, trace: Wanted = False, verify: bool = True, network: Network | None = None
    ) -> None:
        self.moment = -1
        """The latest round; without the barrier, the latest tick."""
        self.network = network = network or Network(plan)
        self.crew = Crew(plan.protocol, network.nodes)
        unborn = (outage.node for outage in plan.conditions.absences if outage.at < 0)
        self.ledger = ledger = Ledger(len(plan.graph), unborn)
        self.settling, self.stillness = Settling(network, ledger), Stillness(ledger)
        kind = Scripted if plan.conditions.schedule else SYNCHRONIZERS[plan.conditions.synchronizer]
        self.synchronizer = kind(self.crew, network, ledger, self.settling)
        field = plan.protocol.consensus_field
        self._recorder = Recorder(network, ledger, required=trace is True) if trace else None
        self.agreement = Agreement(ledger, field, plan.declared.tolerance) if field else None
        self.invariant = Invariant(network, ledger) if verify and plan.declared.invariant else None
        watching = (self._recorder, self.agreement, self.invariant, self.stillness, self.settling)
        self.observers: list[Observer] = [observer for observer in watching if observer]
        self._tireless = [observer for observer in self.observers if not observer.of_changes]

    @property
    def ended(self) -> Ended | None:
        return self.synchronizer.ended

    @property
    def trace(self) -> Trace | None:
        return self._recorder.tidy() if self._recorder else None

    async def step(self) -> None:
        self.moment += 1
        for turn in self.synchronizer.turns(self.moment):  # it puts each step's mail in that node's queue
            await self.crew.wait_for(turn.nodes, turn.k)
            before = self.ledger.note(turn, self.crew.agents)
            for observer in self.observers if self.ledger.changed else self._tireless:
                observer.finished(turn, before)
        for observer in self.observers:
            observer.moment_over()
        self.network.links.forget_arrived(self.ledger.time)

    def amend(self, plan: Plan) -> bool:
        """Go on under a plan that differs only in rounds to come. False if that takes a new run."""
        if not isinstance(self.synchronizer, Barrier) or plan.graph.names != self.network.names:
            return False
        # A run that has halted has sent its last messages, and one with no news to come may have settled.
        if self.ended == "halted" or plan.conditions.last_news <= self.moment:
            return False
        self.network.obey(plan)
        self.settling.replan()
        self.synchronizer.reconsider()
        return True
