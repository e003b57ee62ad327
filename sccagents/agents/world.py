"""What every synchronizer works with: the agents, the links, and the observer's view of finished steps."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Sequence, Set
from contextlib import asynccontextmanager
from dataclasses import dataclass

import numpy as np

from sccagents.agents.agent import Agent, Mail, Signal
from sccagents.agents.blame import blame
from sccagents.agents.conditions import Conditions
from sccagents.agents.links import Links, Packet
from sccagents.errors import ProtocolError, quoted
from sccagents.graphs.graph import Graph
from sccagents.protocols.interface import AnyProtocol, Board, Message, Node
from sccagents.protocols.nodeset import Roster
from sccagents.results.cells import plain, shown, text
from sccagents.results.trace import Event, Trace


@dataclass(frozen=True)
class Setup:
    graph: Graph
    protocol: AnyProtocol
    values: Sequence[float]
    conditions: Conditions
    seed: int
    max_rounds: int
    trace: Trace | None = None
    on_round: Callable[[int], None] | None = None


class World:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        graph, size = setup.graph, len(setup.graph)
        roster = Roster(graph.names)
        self.board = Board(roster) if setup.protocol.board_field else None
        name_of = graph.names.__getitem__
        self.agents = [
            Agent(
                Node(
                    name,
                    value,
                    tuple(map(name_of, ins)),
                    tuple(map(name_of, outs)),
                    setup.seed,
                    roster,
                    self.board,
                )
            )
            for name, value, ins, outs in zip(
                graph.names, setup.values, graph.predecessors, graph.successors, strict=True
            )
        ]
        self.links = Links(setup.conditions, setup.seed, setup.trace)
        self.time = 0.0
        self.states: list[Message] = []
        self.rounds = [0] * size
        self.agreed_since = [0] * size
        self.halted: dict[int, int] = {}
        self.down: set[int] = set()
        self.waiting: dict[int, list[int]] = {}
        self._busy = 0
        self._idle = asyncio.Event()

    @asynccontextmanager
    async def alive(self) -> AsyncIterator[None]:
        """Start a task for each node, take round 0, and end every task whatever happens."""
        protocol, everyone = self.setup.protocol, range(len(self.agents))
        tasks = [asyncio.create_task(agent.live(protocol, self._stepped)) for agent in self.agents]
        try:
            self.release_all(everyone, ["start"] * len(everyone))
            await self.catch_up()
            self.raise_if_failed(everyone, 0)
            self.states = [agent.state for agent in self.agents]
            self._check_declared_fields()
            self.accept_all(everyone, 0)
            yield
        except (KeyboardInterrupt, GeneratorExit):
            # Ctrl-C can strike inside a queue and lose a task's wake-up, so none may be waited for.
            for task in tasks:
                task.cancel()
            raise
        except BaseException:
            await self._stop(tasks)
            raise
        else:
            await self._stop(tasks)

    async def _stop(self, tasks: list[asyncio.Task[None]]) -> None:
        for agent in self.agents:
            agent.inbox.put_nowait("stop")
        for task in tasks:
            await task

    def release(self, node: int, mail: Mail | Signal) -> None:
        """Let a node take one step. Nothing reaches it but through its inbox."""
        self._busy += 1
        self.agents[node].inbox.put_nowait(mail)

    def release_all(self, nodes: Sequence[int], mail: Sequence[Mail | Signal]) -> None:
        self._busy += len(nodes)
        agents = self.agents
        for node in nodes:
            agents[node].inbox.put_nowait(mail[node])

    def _stepped(self) -> None:
        self._busy -= 1
        if not self._busy:
            self._idle.set()

    async def catch_up(self) -> None:
        """The counting barrier: wait until every released step has been taken."""
        if self._busy:
            self._idle.clear()
            await self._idle.wait()

    def open(self, packets: Sequence[Packet]) -> Mail:
        self.links.largest_inbox = max(self.links.largest_inbox, len(packets))
        return [(self.setup.graph.names[packet.sender], packet.message) for packet in packets]

    def accept(self, node: int, k: int, read: Sequence[Packet] = ()) -> None:
        """Take note of the step that a node has just finished, as its round k."""
        agent, setup = self.agents[node], self.setup
        if agent.error:
            self.raise_if_failed([node], k)
        field = setup.protocol.consensus_field
        if field and getattr(agent.state, field) != getattr(self.states[node], field):
            self.agreed_since[node] = k
        self.states[node], self.rounds[node] = agent.state, k
        if agent.halted:
            self.halted[node] = k
        if setup.trace is not None:
            setup.trace.add_state(node, k, round(self.time, 3), agent.state)
            for packet in read:
                if packet.entry:
                    packet.entry.read = k

    def accept_all(self, nodes: Sequence[int], k: int) -> None:
        """`accept`, without its cost for the steps that leave nothing but a state to note."""
        agents, states, rounds = self.agents, self.states, self.rounds
        watched = self.setup.trace is not None or self.setup.protocol.consensus_field
        for node in nodes:
            agent = agents[node]
            if watched or agent.halted or agent.error:
                self.accept(node, k)
            else:
                states[node], rounds[node] = agent.state, k

    def crash(self, node: int, k: int) -> None:
        self.down.add(node)
        if self.setup.trace is not None:
            self.setup.trace.events.append(Event(node, k, round(self.time, 3), "crash"))

    def restart(self, node: int, k: int) -> None:
        self.down.discard(node)
        self.halted.pop(node, None)
        self.agents[node].error = None  # from a step that the crash cut short
        self.release(node, "start")
        if self.setup.trace is not None:
            self.setup.trace.events.append(Event(node, k, round(self.time, 3), "restart"))

    def live(self, node: int) -> bool:
        return node not in self.halted and node not in self.down

    def outgoing(self, node: int) -> Iterator[tuple[int, Message | None, str | None]]:
        """For each out-neighbour: its message if any, and that message as text where the trace needs it."""
        agent, graph = self.agents[node], self.setup.graph
        outbox = agent.outbox
        for receiver in graph.successors[node]:
            message = (
                outbox if outbox is None or isinstance(outbox, Message) else outbox.get(graph.names[receiver])
            )
            described = message is not None and message is not agent.state and self.setup.trace is not None
            yield receiver, message, _content(message) if message and described else None

    def raise_if_failed(self, nodes: Iterable[int], k: int) -> None:
        for node in nodes:
            if error := self.agents[node].error:
                where = f"at node {quoted(self.setup.graph.names[node])} in round {k}"
                raise blame(error, type(self.setup.protocol), where)

    def _check_declared_fields(self) -> None:
        protocol = self.setup.protocol
        for setting in ("board_field", "stop_field", "scc_field", "k_field", "consensus_field"):
            if not (field := getattr(protocol, setting)):
                continue
            state, sets = self.states[0], f"protocol {protocol.name} sets {setting} = {quoted(field)}, but"
            if not hasattr(state, str(field)):
                raise ProtocolError(
                    f"{sets} its state has no such field. Name one of: {', '.join(type(state).model_fields)}."
                )
            value, wants_set = getattr(state, field), setting == "scc_field"
            if isinstance(value, str | int | float if wants_set else np.ndarray):
                wanted = "a set of names" if wants_set else "one plain value"
                raise ProtocolError(f"{sets} that field holds a {type(value).__name__}. Make it {wanted}.")


def same(one: Message, other: Message) -> bool:
    """Equality of states, without the cost of pydantic's own."""
    try:
        return one is other or (type(one) is type(other) and one.__dict__ == other.__dict__)
    except ValueError:  # a numpy array in a field has no single truth value
        return plain(one.__dict__) == plain(other.__dict__)


def _content(message: Message) -> str:
    fields = (
        f"{name} = {text(plain(value), isinstance(value, Set))}" for name, value in shown(message).items()
    )
    return ", ".join(fields) or type(message).__name__
