"""The task pool holds the agents' tasks. It puts mail in their inboxes, and collects their steps."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import islice

from sccagents.agents.agent import Agent, Inbox
from sccagents.agents.copying import engine_part
from sccagents.agents.fixpoint_probe import Probe, probe
from sccagents.agents.lying import Told, falsified
from sccagents.agents.network import Network, messages_to
from sccagents.agents.run_state import PreviousStates, RunState, StepBatch
from sccagents.agents.step_counter import StepCounter
from sccagents.errors import InputError, ProtocolError, quoted
from sccagents.guards.blame import blame
from sccagents.guards.guarded import Guarded, Mail
from sccagents.guards.isolation import is_frozen
from sccagents.guards.purity import PurityCheck
from sccagents.protocols.interface import Message
from sccagents.scenario.corruption import corrupted
from sccagents.timeline.events import Corrupt


@engine_part
class TaskPool:
    """One agent for each node that lives in this process."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.agents = dict(zip(network.nodes, map(Agent, network.nodes.values()), strict=True))
        self.guarded = Guarded(network.plan.protocol)
        self.purity = PurityCheck(network.plan.protocol, self.guarded)
        self.largest_inbox = 0
        self.counter = StepCounter()
        self._corruptions: dict[int, list[Corrupt]] = {}
        """The corruptions that wait for each node's next step to finish."""
        self._liars = {network.index[name] for name in network.plan.timeline.liars}
        """These never change, since a run starts again if it gets another liar."""
        self.lies_told: Told = set()

    def replan(self) -> None:
        """Follow the network to its new plan, which may have more nodes and its own copy of the protocol."""
        copying = self.guarded.copying
        self.guarded = Guarded(self._network.plan.protocol)
        self.guarded.copying = copying
        self.purity = self.purity.continued(self._network.plan.protocol, self.guarded)
        for node in range(len(self.agents), len(self._network.nodes)):
            self.agents[node] = Agent(self._network.nodes[node])

    @asynccontextmanager
    async def alive(self) -> AsyncIterator[None]:
        """Start a task for each node, and end them all whatever happens. States outlive the tasks."""
        loop = asyncio.get_running_loop()
        arrive = self.counter.arrive  # one bound method serves all the tasks
        tasks = []
        try:
            for agent in self.agents.values():
                agent.inbox = Inbox(loop)
                tasks.append(loop.create_task(agent.live(self.guarded, arrive)))
            yield
        except (KeyboardInterrupt, GeneratorExit):
            # Ctrl-C can strike inside a queue and lose a task's wake-up, so none may be waited for.
            while tasks:
                tasks.pop().cancel()
            raise
        finally:
            for agent in islice(self.agents.values(), len(tasks)):
                agent.inbox.put_nowait("stop")
            if tasks:
                await asyncio.sleep(0)  # all the tasks end in one turn of the loop
            for agent, task in zip(self.agents.values(), tasks, strict=False):
                await task
                del agent.inbox

    def start(self, node: int) -> None:
        """Have a node take its starting state."""
        self.counter.under_way += 1
        self.agents[node].inbox.put_nowait("start")

    def release(self, node: int, mail: Mail) -> None:
        """Let a node take one step. Nothing reaches it but through its inbox."""
        if len(mail) > self.largest_inbox:
            self.largest_inbox = len(mail)
        self.counter.under_way += 1
        self.agents[node].inbox.put_nowait(mail)

    def take_back_step(self, node: int, state: Message) -> None:
        """Have a node go on from that state. Its agent may have taken a step from it that never finished."""
        self.agents[node].state = state

    def collect(self, batch: StepBatch, state: RunState) -> PreviousStates:
        """Record the steps that the batch's nodes have taken.

        If one of the steps failed, raise its error with the node and the round.
        """
        nodes = batch.nodes
        agents = self.agents
        for node in nodes:
            if error := agents[node].error:
                raise self._blamed(error, node, batch.k)
        if self._corruptions:
            for node in filter(self._corruptions.__contains__, nodes):
                for event in self._corruptions.pop(node):
                    self._corrupt(node, event, batch.k, state)
        if self._liars:
            for node in filter(self._liars.__contains__, nodes):
                self._falsify(agents[node], batch.k if self._network.plan.clock.counts_rounds else state.now)
        return state.record_steps(batch, agents)

    def corrupt_next_step(self, node: int, event: Corrupt) -> None:
        """Have the state overwritten that the node's next step gives, before anything is sent from it."""
        self._corruptions.setdefault(node, []).append(event)

    def cancel_corruptions(self, node: int) -> None:
        self._corruptions.pop(node, None)

    def _corrupt(self, node: int, event: Corrupt, k: int, state: RunState) -> None:
        agent = self.agents[node]
        if agent.halted:
            return
        agent.state = corrupted(agent.state, agent.node, event, self._network.plan.scenario)
        self.guarded.copying |= not is_frozen(agent.state)
        try:
            agent.halted = self.guarded.halted(agent.state)
            agent.outbox = self.guarded.send(agent.node, agent.state)
        except (Exception, SystemExit) as error:
            raise self._blamed(error, node, k) from error
        state.note_incident(node, k, event)

    def _falsify(self, agent: Agent, time: float) -> None:
        honest = agent.outbox
        agent.outbox = falsified(self._network.plan, agent.node, honest, time, self.lies_told)
        if agent.outbox is not honest:
            sent = (each for name in agent.node.out_neighbours for each in messages_to(name, agent.outbox))
            self.guarded.copying |= not all(map(is_frozen, sent))

    def _blamed(self, error: BaseException, node: int, k: int) -> BaseException:
        if isinstance(error, InputError | ProtocolError):  # it is worded already
            return error
        where = f"at node {quoted(self._network.names[node])} in round {k}"
        return blame(error, type(self._network.plan.protocol), where)

    def probe(self, state: RunState) -> Probe:
        """Find out whether some node's next step could change its state. The steps are tried on copies."""
        return probe(self._network, state)
