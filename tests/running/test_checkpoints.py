"""Going back, acting and forking start from checkpoints. The outcome is always that of a straight run."""

import copy
import pickle
import random
import threading
from contextlib import suppress

import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Scenario, Simulation
from sccagents.agents import event_loop
from sccagents.running import stepped_run as run_module
from tests.released.seeded import Gambler

pytestmark = pytest.mark.filterwarnings("ignore:.*(share `self`|outside that family|its state):UserWarning")

SYNCHRONIZERS = ["barrier", "neighbours", "none"]
EDGES = ["1 <-> 2 -> 3 <-> 4 -> 5 -> 1"]
LINKS = ["1 -> 2", "2 -> 3", "3 <-> 4", "5 -> 1", "5 -> 2", "4 -> 6", "6 -> 1", "0 -> 1"]
STORMY = {"delay": [0, 3], "loss": 0.2, "duplicate": 0.2}


class Count(Message):
    steps: int
    heard: int


class Counter(Protocol[Count]):
    """It never settles, and counts on its class how many steps were taken in all."""

    calls = 0

    def start(self, node):
        return Count(steps=0, heard=0)

    def step(self, node, state, inbox):
        Counter.calls += 1
        return Count(steps=state.steps + 1, heard=state.heard + len(inbox))


class Diarist(Protocol[Count]):
    """It keeps memory on itself, which a fork must not share."""

    def __init__(self):
        self.log = {}

    def start(self, node):
        return Count(steps=0, heard=0)

    def step(self, node, state, inbox):
        self.log.setdefault(node.name, []).append(len(inbox))
        return Count(steps=state.steps + 1, heard=sum(self.log[node.name]))


def scenario_for(synchronizer, network=STORMY, **keys):
    return Scenario(graph={"edges": EDGES}, network=network | {"synchronizer": synchronizer}, **keys)


def advance(simulation, rounds):
    for _ in range(rounds):
        simulation.step()
    return simulation


def assert_ends_as_its_scenario_does(simulation):
    result, again = simulation.run(), sccagents.run(simulation.scenario, trace=True)
    assert result.to_json() == again.to_json()
    assert (result.trace.deliveries, result.trace.events) == (again.trace.deliveries, again.trace.events)
    assert result.trace.times == again.trace.times


def random_action(chance, now):
    node, link = chance.choice("0123456"), chance.choice(LINKS)
    later = chance.choice([{}, {}, {"at": now + chance.randint(1, 9)}, {"until": now + chance.randint(2, 9)}])
    return chance.choice(
        [
            *({kind: link} | later for kind in ("link", "unlink", "cut", "drop")),
            *({kind: node} | later for kind in ("crash", "join", "join", "leave")),
            {"value": {node: chance.randrange(30)}} | later,
            {"mend": link},
            {"restart": node},
        ]
    )


@pytest.mark.parametrize("seed", range(36))
def test_long_sequences_of_actions_rewinds_and_forks(seed):
    chance = random.Random(seed)
    network = chance.choice([{}, STORMY, {"delay": [2, 5], "ordered": True}])
    protocol = chance.choice(["adaptive", "gossip", "local", "max-consensus", "average", Gambler, Counter])
    source = scenario_for(SYNCHRONIZERS[seed % 3], network, seed=seed, max_rounds=90)
    simulation = Simulation(source, protocol=protocol, trace=True)
    left_behind = []
    for _ in range(30):
        move = chance.random()
        if move < 0.4:
            advance(simulation, chance.randint(1, 9))
        elif move < 0.8:
            with suppress(InputError):
                simulation.apply(random_action(chance, simulation.round))
        elif move < 0.92:
            simulation.rewind(max(simulation.round - chance.randint(0, 12), 0))
        else:
            left_behind.append(simulation)
            simulation = simulation.fork()
    for each in [simulation, *left_behind[:1]]:
        assert_ends_as_its_scenario_does(each)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize("protocol", ["gossip", Gambler, Diarist])
@pytest.mark.parametrize(
    "duplicate", [Simulation.fork, copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))]
)
def test_a_copy_is_independent(duplicate, protocol, synchronizer):
    source = scenario_for(synchronizer, max_rounds=25, changes=[{"value": {1: 3}, "at": 20}])
    original = advance(Simulation(source, protocol=protocol, trace=True), 2)
    original.apply({"cut": "2 -> 3", "until": 6})
    untouched = sccagents.run(advance(original, 3).scenario, trace=True).to_json()
    twin = duplicate(original)
    assert (twin.round, twin.states, twin.scenario) == (original.round, original.states, original.scenario)
    twin.apply({"unlink": "5 -> 1"})
    assert twin.run().to_json() != untouched
    assert original.round == 5
    assert original.run().to_json() == untouched


def steps_needed(simulation, action):
    before = Counter.calls
    action()
    assert simulation.states
    return Counter.calls - before


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_no_action_takes_more_than_a_few_rounds_again(synchronizer):
    simulation = Simulation(scenario_for(synchronizer, max_rounds=10_000), protocol=Counter, trace=True)
    advance(simulation, 600)
    actions = [
        lambda: simulation.apply({"cut": "1 -> 2"}),
        lambda: simulation.apply({"value": {1: 7}}),
        lambda: simulation.rewind(590),
        lambda: simulation.rewind(301),
        lambda: simulation.fork().step(),
        lambda: simulation.apply({"leave": 5}),
    ]
    if synchronizer != "neighbours":
        actions.append(lambda: simulation.apply({"join": 6}))
    assert max(steps_needed(simulation, action) for action in actions) <= 5 * 20


def test_old_checkpoints_are_thinned_out(monkeypatch):
    monkeypatch.setattr(run_module, "MOST_CHECKPOINTS", 12)
    simulation = Simulation(scenario_for("barrier", {}, max_rounds=400), protocol=Counter)
    simulation.run()
    assert len(simulation._run._checkpoints) == 12
    assert steps_needed(simulation, lambda: simulation.rewind(395)) <= 5 * 20
    assert steps_needed(simulation, lambda: simulation.rewind(200)) <= 5 * 100
    assert simulation.states["1"].steps == 200


def test_a_node_joins_although_the_states_cannot_be_copied():
    class Locked(Message):
        lock: object
        steps: int

    class Locker(Protocol[Locked]):
        def start(self, node):
            return Locked(lock=threading.Lock(), steps=0)

        def step(self, node, state, inbox):
            return Locked(lock=state.lock, steps=state.steps + 1)

    simulation = advance(Simulation(scenario_for("barrier", {}), protocol=Locker), 9)
    simulation.apply({"join": 6})
    advance(simulation, 2)
    assert (simulation.states["1"].steps, simulation.states["6"].steps) == (11, 1)


def count_new_loops(monkeypatch):
    made, new_event_loop = [], event_loop._LoopWithoutSockets
    simulation = Simulation(scenario_for("none"), protocol=Counter)
    monkeypatch.setattr(event_loop, "_LoopWithoutSockets", lambda: made.append(1) or new_event_loop())
    assert advance(simulation, 10).round == 10
    return len(made)


def test_steps_share_one_event_loop(monkeypatch):
    assert count_new_loops(monkeypatch) == 0


@pytest.mark.asyncio
async def test_steps_share_one_event_loop_in_a_notebook_too(monkeypatch):
    assert count_new_loops(monkeypatch) == 0


def test_a_loop_is_closed_by_the_thread_that_made_it(monkeypatch):
    made, closed, new_event_loop = [], [], event_loop._LoopWithoutSockets

    def new_watched_loop():
        loop = new_event_loop()
        close = loop.close
        loop.close = lambda: (closed.append(threading.get_ident()), close())
        made.append(threading.get_ident())
        return loop

    monkeypatch.setattr(event_loop, "_LoopWithoutSockets", new_watched_loop)
    thread = threading.Thread(target=sccagents.run, args=["example1"])
    thread.start()
    thread.join()
    assert made == closed == [thread.ident]
