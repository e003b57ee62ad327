"""A right solution must pass, and a run must end when it has settled, and only then."""

import queue
import re
import threading
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pytest
from pydantic import Field

import sccagents
from sccagents import Message, Protocol, Scenario
from sccagents.graphs.families import TWO_WAY
from tests.support import run_on

pytestmark = pytest.mark.usefixtures("samples", "few_cases")


class Box(Message):
    held: Any


class Bare:
    def __init__(self, names):
        self.names = names


class Lazy(Bare):
    """Its text fills two caches."""

    @cached_property
    def size(self):
        return len(self.names)

    def __str__(self):
        self.text = f"{self.size} names"
        return self.text


def queue_of(numbers):
    waiting = queue.Queue()
    for number in numbers:
        waiting.put(number)
    return waiting


def series_of(numbers):
    return pytest.importorskip("pandas").Series(numbers)


def sparse_of(numbers):
    return pytest.importorskip("scipy.sparse").csr_array(np.array([numbers]))


HOLDERS = {
    "graph": (lambda numbers: nx.path_graph(numbers), list),
    "series": (series_of, lambda series: series.tolist()),
    "frame": (lambda numbers: series_of(numbers).to_frame("n"), lambda frame: frame["n"].tolist()),
    "sparse": (sparse_of, lambda array: array.toarray()[0].tolist()),
    "queue": (queue_of, lambda waiting: [waiting.get() for _ in range(waiting.qsize())]),
    "object": (Bare, lambda bare: bare.names),
    "lazy": (Lazy, lambda lazy: lazy.names),
    "set of objects": (
        lambda numbers: set(map(Bare, numbers)),
        lambda held: sorted(each.names for each in held),
    ),
    "method": (lambda numbers: Lazy(numbers).__str__, lambda method: method.__self__.names),
    "queue in an object": (lambda numbers: Bare(queue_of(numbers)), lambda bare: list(bare.names.queue)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", HOLDERS)
def test_a_state_may_hold_any_object_and_a_trace_changes_nothing(kind):
    wrap, numbers_in = HOLDERS[kind]

    class Flood(Protocol):
        def start(self, node):
            return Box(held=wrap([int(node.value)]))

        def step(self, node, state, inbox):
            heard = [number for _, message in [(0, state), *inbox] for number in numbers_in(message.held)]
            return Box(held=wrap(sorted(set(heard))))

        def verify(self, graph, states):
            return numbers_in(states["d"].held) == [1, 2, 3, 4]

    plain, traced = (run_on("a -> b -> c -> d", Flood, trace) for trace in (False, True))
    for result in (plain, traced):
        assert (result.ended, result.rounds, result.correct) == ("settled", 4, True)
        assert "nothing more can change" in str(result) and "0x" not in result.to_json()
    assert plain.final == traced.final


def test_a_graph_in_a_state_settles_with_a_table(cli):
    assert "2: it settled" in cli("run", "pair.yaml", "--protocol", "graph_in_state.py").out


def closure():
    seen = []
    return lambda: seen


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("make", [threading.Lock, queue.SimpleQueue, lambda: (n for n in "ab"), closure])
def test_an_object_that_cannot_be_compared_is_named_and_nothing_is_proved(make):
    class Keeper(Protocol):
        def start(self, node):
            return Box(held=[make()])

        def step(self, node, state, inbox):
            return state

        def verify(self, graph, states):
            return True

    words = f"`held` holds a {type(make()).__name__}, which cannot be compared"
    result = run_on("a -> b", Keeper)
    assert words in str(result) and "nothing more" not in str(result)
    assert not re.search("0x[0-9a-f]{6}", result.to_json())
    found = sccagents.check(Keeper, scenario=Scenario(graph={"edges": ["a -> b"]}), exhaustive=True)
    assert not found.complete and words in found.left_out[0]


def test_numbers_that_wait_for_a_growing_field_have_not_converged(cli):
    assert cli("run", "ring27.yaml", "--protocol", "gather.py", "--judge", "average").code == 0


@pytest.mark.parametrize("first", ["own", "zero"])
@pytest.mark.parametrize("field", ["hidden", "slots", "counter"])
def test_nor_have_those_that_wait_for_any_other_field(first, field):
    size = 27

    class State(Message):
        y: float
        known: dict[str, float] = Field(exclude=True)
        slots: tuple[float, ...] = ()
        steps: int = 0

    class Gather(Protocol):
        def start(self, node):
            known = (
                {node.name: node.value}
                if field == "hidden"
                else dict.fromkeys(map(str, range(1, size + 1)), 0)
            )
            return State(y=node.value if first == "own" else 0, known=known | {node.name: node.value})

        def step(self, node, state, inbox):
            known = state.known | {name: y for _, heard in inbox for name, y in heard.known.items() if y}
            is_whole = sum(map(bool, known.values())) == size
            return State(
                y=sum(known.values()) / size if is_whole else state.y,
                known=known,
                slots=tuple(known.values()) if field == "slots" else (),
                steps=state.steps + (field == "counter"),
            )

    result = sccagents.run("ring27.yaml", protocol=Gather, judge="average")
    assert (result.ended, result.correct) == ("settled", True)


@pytest.mark.parametrize(
    "network", [{"synchronizer": "none"}, {"synchronizer": "none", "delay": [0, 1]}, {"loss": 0.5}]
)
def test_a_state_that_follows_a_switching_link_is_never_said_to_have_settled(network):
    flicker = Scenario.load("flicker.yaml").model_dump(exclude_unset=True) | {"network": network}
    for seed in range(12):
        assert sccagents.run(Scenario(**flicker), seed=seed, max_rounds=60).ended == "limit"


def test_a_helper_whose_method_is_called_update_is_no_memory(cli):
    done = cli("run", "pair.yaml", "--protocol", "pure_helper.py")
    assert (done.code, "Note" in done.out, done.err) == (0, False, "")


def test_a_tally_leaves_a_search_complete(cli):
    done = cli("check", "tally.py", "--judge", "max-consensus", "--exhaustive")
    assert (done.code, "Complete." in done.out, done.err) == (0, True, "")


def test_a_send_that_edits_its_state_is_one_run_everywhere(cli):
    line = "send_edits.py, line 20"
    with pytest.warns(UserWarning, match=line):
        result = sccagents.run("link.yaml", protocol="send_edits.py", trace=True)
    assert (result.correct, result.rounds) == (True, 4)
    assert [row["todo"]["a"] for row in result.trace] == [[1, 2, 3], [2, 3], [3], [], []]
    for search in (("--workers", 1), ("--exhaustive",)):
        done = cli("check", "send_edits.py", "--scenario", "link.yaml", *search)
        assert done.code == 0 and done.err.count(line) == 1

    simulation = sccagents.Simulation("link.yaml", protocol="send_edits.py")
    simulation.run()
    simulation.rewind(1)
    assert simulation.run().final == result.final


def test_a_halted_that_edits_its_state_is_named():
    class Popping(Protocol):
        def start(self, node):
            return Box(held=[1])

        def step(self, node, state, inbox):
            return state

        def halted(self, state):
            return bool(state.held.pop())

    with pytest.warns(UserWarning, match="`halted` edits the state.*held.pop"):
        assert run_on("a -> b", Popping).final == {"held": {"a": [1], "b": [1]}}


@pytest.mark.parametrize("family", TWO_WAY)
def test_the_two_ways_of_a_link_have_one_weight(family):
    source = Path("two_way_weights.py").read_text()
    Path("mine.py").write_text(source.replace('"undirected"', f'"{family}"\n    check_inputs = "any"'))
    found = sccagents.check("mine.py", workers=1)
    assert found.ok and any("random weights" in line for line in found.covered)
