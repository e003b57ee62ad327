"""The shards of a run on a cluster, with their bytes handed over in this process. No Dask is used."""

import asyncio
import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

from sccagents import Message, Protocol, Reactive
from sccagents.running.execute import Options, execute
from sccagents.running.reporting import record_of_agents
from sccagents.scenario.sources import resolve

pytest.importorskip("cloudpickle", reason="it needs the cluster extra")


class LocalHosts:
    """Stands in for the workers. Each has its own thread in turn, as an event loop needs."""

    def __init__(self, worker_count):
        self.worker_count = worker_count

    def start_guests(self, makers, with_code):
        self.guests = [make() for make in makers]
        self.parcels = [{} for _ in self.guests]

    def ask(self, request):
        with ThreadPoolExecutor(1) as apart:
            answers = list(
                apart.map(lambda guest, got: guest.answer(request, got), self.guests, self.parcels)
            )
        self.parcels = [
            {sender: sent[number] for sender, (_, sent) in enumerate(answers) if number in sent}
            for number in range(len(answers))
        ]
        return [reply for reply, _ in answers]


class Count(Message):
    heard: int
    best: float


class Mixed(Protocol[Count]):
    """Some nodes halt, some fall silent, and the rest change when one of those is no longer heard."""

    consensus_field = "best"

    def start(self, node):
        return Count(heard=0, best=node.value)

    def send(self, node, state):
        return (
            dict.fromkeys(node.out_neighbours[::2], state)
            if state.best % 3
            else state
            if state.best % 2
            else None
        )

    def step(self, node, state, inbox):
        return Count(heard=len(inbox), best=max([state.best] + [message.best for _, message in inbox[-2:]]))

    def halted(self, state):
        return state.best % 5 == 0


class Ping(Message):
    hops: int


class Chatter(Reactive):
    """This puts several messages on a link, to all and to one."""

    class State(Message):
        heard: tuple[tuple[str, int], ...] = ()

    def on_start(self, node, state, send):
        send(Ping(hops=0))
        send(Ping(hops=2))

    def on_message(self, node, state, send, sender, message):
        state.heard += ((sender, message.hops),)
        if message.hops < 2:
            send(Ping(hops=message.hops + 1), to=node.out_neighbours[:2])


PROTOCOLS = [
    Chatter,
    "paper",
    "literal",
    "journal",
    "local",
    "gossip",
    "adaptive",
    "max-tracking",
    Mixed,
    Mixed,
    Mixed,
]


@pytest.mark.parametrize("seed", range(60))
def test_any_number_of_shards_gives_the_report_of_one_process(seed):
    from sccagents.cluster.coordinator import coordinating

    rng = random.Random(seed)
    size = rng.randint(1, 14)
    graph = nx.gnm_random_graph(size, rng.randint(0, 3 * size), seed=seed, directed=True)
    protocol = PROTOCOLS[seed % len(PROTOCOLS)]
    stop = [None, 3, "consensus" if protocol is Mixed else None][seed % 3]
    plan = resolve(graph, protocol, {"max_rounds": rng.choice([None, None, 2]), "stop": stop})

    async def on_shards():
        with coordinating(plan, True, LocalHosts(rng.randint(1, 5))) as engine:
            while not engine.ending.is_over:
                await engine.step()
        return record_of_agents(engine, verify=True)

    assert asyncio.run(on_shards()).report == execute(plan, Options("agents")).report
