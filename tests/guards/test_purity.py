"""A step must be a pure function of the node, its state and its inbox, and states must not be shared."""

import random
import warnings
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest
from pydantic import ConfigDict

import sccagents
from sccagents import Message, Protocol, Scenario
from sccagents.guards.guarded import Guarded
from sccagents.guards.isolation import fingerprint, is_frozen, own_copy, same
from sccagents.guards.purity import PurityCheck
from sccagents.scenario.registry import find_protocol

FORK = Scenario(graph={"edges": ["a -> b", "a -> c"]})
SOURCE = """\
import functools, itertools, random
import networkx as nx
import numpy as np
from sccagents import Message, Protocol
{module}

class State(Message):
    k_: int = 0
    x: float = 0

class Mine(Protocol):
    {attribute}

    def start(self, node):
        return State()

    def step(self, node, state, inbox):
        {statement}
        return State(k_=state.k_ + 1, x=x)

    def halted(self, state):
        return state.k_ == 3

    def verify(self, graph, states):
        return random.random() < 2
"""


def written(statement, module="", attribute=""):
    Path("mine.py").write_text(SOURCE.format(module=module, attribute=attribute, statement=statement))
    return "mine.py"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def impurities(protocol):
    """Give what a search leaves out, and the warnings of a run."""
    result = sccagents.check(protocol, scenario=FORK, exhaustive=True)
    assert result.complete == (not result.left_out)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = sccagents.run(FORK, protocol=protocol)
    assert run.notes == [str(warning.message) for warning in caught]
    return result.left_out, run.notes


@pytest.mark.parametrize(
    ("statement", "module", "line"),
    [
        ("x = random.randint(1, 4)", "", 18),
        ("x = np.random.rand()", "", 18),
        ("x = coin()", "from random import random as coin", 18),
        ("import random as r; x = r.random()", "", 18),
        ("from numpy.random import rand; x = rand()", "", 18),
        ("x = coin()", "def coin(): return random.random()", 5),
        ("x = random.random() if state.k_ > 9 else 0\n        x = random.random()", "", 19),
        ("x = RNG.random()", "RNG = random.Random(1)", 18),
        ("x = RNG.random()", "RNG = np.random.default_rng(1)", 18),
        ("x = random.Random().random()", "", 18),
        ("x = np.random.default_rng().random()", "", 18),
        ("x = random.SystemRandom().random()", "", 18),
        ("x = len(nx.gnp_random_graph(3, 0.5))", "", 18),
    ],
)
def test_a_draw_from_another_generator_is_named_with_its_line(statement, module, line):
    for (found,) in impurities(written(statement, module)):
        assert "`node.rng`" in found and f"mine.py, line {line}:" in found


@pytest.mark.parametrize(
    ("statement", "module", "attribute", "name"),
    [
        ("x = FIRST.setdefault(node.name, state.k_)", "FIRST = {}", "", "FIRST"),
        ("global N; N += 1; x = N > 1000", "N = 0", "", "N"),
        ("self.n = getattr(self, 'n', 0) + 1; x = self.n", "", "", None),
        ("self.seen.append(1); x = len(self.seen)", "", "def __init__(self): self.seen = []", "seen"),
        ("Mine.n += 1; x = Mine.n", "", "n = 0", "n"),
        ("type(self).n += 1; x = self.n", "", "n = 0", "n"),
        ("T[0].append(1); x = len(T[0])", "T = {0: []}", "", "T"),
        ("A[0] += 1; x = A[0]", "A = np.zeros(2)", "", "A"),
        ("x = count()", "def count(seen=[]): seen.append(1); return len(seen)", "", "seen"),
        ("x = 0; S.add(state.k_)\n        while 0 not in S: pass", "S = set()", "", "S"),
        ("x = next(IDS)", "IDS = itertools.count()", "", "IDS"),
        ("G.add_node(len(G)); x = len(G)", "G = nx.Graph()", "", "G"),
        ("x = 0; new = State(k_=state.k_ + 1); new._n = getattr(state, '_n', 0); return new", "", "", None),
    ],
)
def test_memory_outside_the_state_is_named(statement, module, attribute, name):
    for found in impurities(written(statement, module, attribute)):
        assert "memory outside its state" in found[-1] and (not name or f"`{name}`" in found[-1])


@pytest.mark.parametrize(
    ("statement", "module", "attribute"),
    [
        ("x = f(state.k_)", "@functools.cache\ndef f(n): return n * n", ""),
        ("x = MEMO.setdefault(state.k_, state.k_**2)", "MEMO = {}", ""),
        (
            "n = state.k_\n        if n not in self.memo: self.memo[n] = [n]\n        x = self.memo[n][0]",
            "",
            "memo = {}",
        ),
        ("global T; T = T or [1, 2, 3]; x = T[state.k_]", "T = None", ""),
        ("x = 0; LOG.append(node.name)", "LOG = []", ""),
        ("x = random.Random(state.k_).random() + np.random.RandomState(1).rand()", "", ""),
        ("x = random.random() if DEBUG else 0", "DEBUG = False", ""),
        ("x = len(nx.path_graph(3))", "", ""),
    ],
)
def test_a_cache_or_a_log_is_harmless(statement, module, attribute):
    assert impurities(written(statement, module, attribute)) == ([], [])


def test_a_protocol_that_only_counts_and_logs_is_not_watched():
    statement = "x = T[state.k_]; self.calls += 1; LOG.append((x, self.calls))"
    protocol = find_protocol(written(statement, "T = (1, 2, 3); LOG = []", "calls = 0"))
    guarded = Guarded(protocol)
    step = guarded.step
    PurityCheck(protocol, guarded)
    assert guarded.step == step


@pytest.mark.filterwarnings("ignore:A node")
def test_the_check_changes_no_result_and_no_generator():
    protocol = written("x = random.random() + np.random.rand()")
    random.seed(1)
    np.random.seed(1)
    simulation = sccagents.Simulation(FORK, protocol=protocol, verify=False)
    simulation.run()
    ours, numpys = random.Random(1), np.random.RandomState(1)
    draws = [ours.random() + numpys.rand() for _ in range(9)]
    assert [state.x for state in simulation.states.values()] == draws[-3:]
    assert random.getstate() == ours.getstate()

    protocol = written("x = MEMO.setdefault(1, 1) + node.rng.random()", "MEMO = {}")
    watched = sccagents.run(FORK, protocol=protocol)
    assert watched.final == sccagents.run(FORK, protocol=written("x = 1 + node.rng.random()")).final


def test_the_command_warns_once(cli):
    FORK.save("fork.yaml")
    arguments = ("run", "fork.yaml", "--protocol", written("x = random.random()"))
    plain, as_json = cli(*arguments), cli(*arguments, "--json")
    assert "node.rng" in plain.out and "node.rng" not in plain.err
    assert as_json.err.count("node.rng") == 1


class Queue(Message):
    todo: tuple[int, ...] = (1, 2, 3)
    got: int = 0

    @cached_property
    def queue(self):
        return list(self.todo)


class Open(Message):
    model_config = ConfigDict(extra="allow")
    got: int = 0


class Plain(Message):
    got: int = 0


class Private(Plain):
    _n: int = 0


def test_the_same_state_is_what_pydantic_calls_equal():
    cached, noted, private = Queue(), Plain(), Private()
    assert cached.queue
    noted._note = 1
    private._n = 1
    states = [Queue(), cached, Plain(), noted, Private(), private, Open(), Open(a=1), Open(b=1), Open(a=2)]
    states += [Open(a=1, b=2), Open(b=2, a=1)]
    for one in states:
        assert same(one, own_copy(one))
        for other in states:
            assert same(one, other) == (one == other) == (fingerprint(one) == fingerprint(other))
    assert not (is_frozen(Queue()) or is_frozen(Open()) or is_frozen(Private()))


def take_note(message):
    message._left = getattr(message, "_left", 4) - 1
    return message._left


@pytest.mark.parametrize(
    ("first", "take"),
    [
        (Queue, lambda message: message.queue.pop()),
        (lambda: Open(todo=[1, 2, 3]), lambda message: message.todo.pop()),
        (Plain, take_note),
    ],
)
def test_two_receivers_of_one_message_cannot_affect_each_other(first, take):
    class Taking(Protocol):
        def start(self, node):
            return first()

        def step(self, node, state, inbox):
            return Plain(got=take(inbox[0][1])) if inbox else state

        def halted(self, state):
            return state.got > 0

    simulation = sccagents.Simulation(FORK, protocol=Taking)
    simulation.run()
    assert simulation.states["b"].got == simulation.states["c"].got == 3


def test_a_cached_property_is_no_change():
    class Seen(Message):
        seen: frozenset[float]

        @cached_property
        def best(self):
            return max(self.seen)

    class Cached(Protocol):
        def start(self, node):
            return Seen(seen={node.value})

        def step(self, node, state, inbox):
            return Seen(seen={max([state.best] + [message.best for _, message in inbox])})

    result = sccagents.run("consensus", protocol=Cached)
    assert (result.ended, result.rounds) == ("settled", 5)
