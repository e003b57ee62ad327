"""A wrong solution must not pass, and a counterexample must fail when it is run again."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import networkx as nx
import pytest

import sccagents
from sccagents import Message, Protocol, Scenario
from sccagents.protocols import MaxConsensus
from sccagents.protocols.consensus import Value
from tests.support import COMMAND, in_new_process, run_on

pytestmark = pytest.mark.usefixtures("samples", "few_cases")
SEARCHES = [("--workers", 1), ("--exhaustive",)]


def run_again(done):
    """Run the command that a check printed last, in a new process."""
    words = shlex.split(done.splitlines()[-1])
    at = words.index("sccagents")
    environment = os.environ | dict(word.split("=") for word in words[:at])
    return subprocess.run([*COMMAND, *words[at + 1 :]], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("file", "judge", "words"),
    [
        ("start_at_zero.py", "max-consensus", "Values     1 has -1"),
        ("no_weights.py", "bellman-ford", "Graph      1 -> 2 ("),
        ("shared_dict.py", "max-consensus", "shared_dict.py, line 19"),
        ("reads_board.py", "lcr", "it uses the board, which lcr does not"),
    ],
)
def test_a_wrong_solution_gets_a_counterexample(cli, search, file, judge, words):
    done = cli("check", file, "--judge", judge, *search)
    assert done.code == 1 and words in done.out
    assert cli(*shlex.split(done.out.splitlines()[-1])[1:]).code == 1


@pytest.mark.parametrize(
    "arguments",
    [
        "roads.yaml --protocol stale_via.py --judge bellman-ford",
        "pair.yaml --protocol root_adopts.py --judge echo",
        "late-link.yaml",
        "link.yaml --protocol invariant_edits.py",
    ],
)
def test_a_wrong_run_is_a_no(cli, arguments):
    done = cli("run", *arguments.split())
    assert done.code == 1 and "Correct    NO" in done.out


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
@pytest.mark.parametrize("link", [{"at": 30}, {"at": 30, "until": 31, "every": 50}])
def test_an_invariant_holds_on_the_graph_that_is_judged(synchronizer, link):
    class Apart(MaxConsensus):
        def halted(self, state):
            return True

        def expected(self, graph):
            return None

        def invariant(self, graph, states):
            return not graph.has_edge("a", "c")

    keys = {"network": {"synchronizer": synchronizer}}
    assert run_on("a <-> b <-> c", Apart, **keys, changes=[{"link": "c -> a", **link}]).correct
    late = run_on("a <-> b <-> c", Apart, **keys, changes=[{"link": "a -> c", **link}])
    assert late.correct is False


SHARING = """
import types
from sccagents import Message, Protocol
{module}

class S(Message):
    y: float

class Shared(Protocol):
    check_inputs = "any"
    {attribute}

    def start(self, node):
        self.table()[node.name] = node.value
        return S(y=node.value)

    def send(self, node, state):
        return None

    def step(self, node, state, inbox):
        best = self.table()
        best[node.name] = max(best[name] for name in (node.name, *node.in_neighbours))
        return S(y=best[node.name])

    def table(self{parameter}):
        return {table}

    def verify(self, graph, states):
        return all(states[name].y >= graph.nodes[name]["value"] for name in graph)
"""
PLACES = {
    "a module": {"module": "BEST = {}", "table": "BEST"},
    "a class": {"attribute": "best = {}", "table": "Shared.best"},
    "self": {"attribute": "def __init__(self): self.best = {}", "table": "self.best"},
    "a private name": {"attribute": "__best = {}", "table": "self.__best"},
    "a default": {"parameter": ", best={}", "table": "best"},
    "a namespace": {"module": "BOX = types.SimpleNamespace(y={})", "table": "BOX.y"},
    "a closure": {"module": "def make(b): return lambda: b\nget = make({})", "table": "get()"},
    "a function": {"module": "def f(): pass\nf.best = {}", "table": "f.best"},
    "a bound method": {"module": "get = {'best': {}}.get", "table": "get('best')"},
    "a view": {"module": "VIEW = {'best': {}}.values()", "table": "next(iter(VIEW))"},
    "a loop's variable": {
        "module": "ALL = [{}]\ndef get():\n    for best in ALL: pass\n    return best",
        "table": "get()",
    },
    "a walrus": {
        "module": "BEST = {}\ndef get():\n    print(best := BEST)\n    return best",
        "table": "get()",
    },
    "a helper called info": {
        "module": "BEST = {}\ndef info(box, best): box.append(best)\n"
        "def get():\n    box = []; info(box, BEST); return box[0]",
        "table": "get()",
    },
    "a judge's name": {"module": "class Box:\n    expected = {}", "table": "Box.expected"},
    "vars": {"table": "vars(self).setdefault('best', {})"},
    "a helper module": {"module": "import beside", "table": "beside.BEST"},
    "a helper object": {
        "module": "class Box:\n    def __init__(self): self.y = {}\nBOX = [Box()]",
        "table": "BOX[0].y",
    },
}


@pytest.mark.parametrize("place", PLACES)
def test_shared_memory_fails_under_a_judge_and_is_a_warning_without_one(cli, place):
    Path("beside.py").write_text("BEST = {}")
    Path("mine.py").write_text(
        SHARING.format(**{"module": "", "attribute": "", "parameter": ""} | PLACES[place])
    )
    judged = cli("check", "mine.py", "--judge", "max-consensus", "--workers", 1)
    assert judged.code == 1 and "memory outside its state" in judged.out
    assert cli("run", "counterexample.yaml", "--protocol", "mine.py", "--judge", "max-consensus").code == 1
    Path("mine.py").write_text(Path("mine.py").read_text().replace('check_inputs = "any"', 'family = "ring"'))
    alone = cli("check", "mine.py", "--workers", 1)
    assert alone.code == 0 and alone.err.count("memory outside its state") == 1


def test_a_run_leaves_nothing_to_the_next():
    """A memo by the node's name is right within a run, and would be stale on the next graph."""
    senders = {}

    class Memo(MaxConsensus):
        def step(self, node, state, inbox):
            known = senders.setdefault(node.name, node.in_neighbours)
            return super().step(node, state, [(sender, dict(inbox)[sender]) for sender in known])

    assert sccagents.check(Memo, judge="max-consensus").ok


def test_memory_that_no_guard_sees_gives_no_counterexample_that_passes(cli):
    hidden = "import functools\nseen = functools.cache(list)\n"
    step = "best = 99 * (len(seen().append(0) or seen()) > 50) or state.y"
    Path("mine.py").write_text(hidden + Path("start_at_zero.py").read_text().replace("best = 0", step))
    done = cli("check", "mine.py", "--judge", "max-consensus", "--workers", 1)
    assert done.code == 1 and "did not fail when run again" in done.out


@pytest.mark.filterwarnings("ignore:A node")
@pytest.mark.parametrize(
    ("best", "is_right"),
    [
        ("max([(state.y, next(IDS))])[0]", True),
        ("(node.rng or random.Random()).choice([state.y])", True),
        ("-next(IDS) if inbox else next(IDS) / 1e9 + state.y", False),
        ("random.Random().random() / 1e9 + state.y", False),
    ],
)
def test_a_counter_or_a_draw_is_a_failure_only_once_it_changes_a_result(best, is_right):
    source = Path("start_at_zero.py").read_text().replace("best = 0", f"best = {best}")
    Path("mine.py").write_text(f"import itertools, random\nIDS = itertools.count(1)\n{source}")
    result = sccagents.run("link.yaml", protocol="mine.py", judge="max-consensus", max_rounds=3)
    assert (result.correct, "not pure" in (result.reason or "")) == (is_right, not is_right)


def test_a_draw_that_no_seed_repeats_gives_no_counterexample_that_may_pass(cli):
    source = Path("start_at_zero.py").read_text().replace("best = 0", "best = 9 * (random.random() < 0.2)")
    Path("mine.py").write_text(
        f"import random\n{source}\n    def verify(self, g, states): return states['1'].y < 9"
    )
    done = cli("check", "mine.py", "--workers", 1)
    assert done.code == 1 and "did not fail when run again" in done.out and "node.rng" in done.err
    assert not Path("counterexample.yaml").exists()
    assert "`random`" in cli("check", "mine.py", "--judge", "max-consensus", "--workers", 1).out


def test_the_board_and_the_global_stop_are_allowed_only_if_the_judge_uses_them():
    assert sccagents.run("example1", protocol="paper", judge="paper").correct
    assert "the board" in sccagents.run("example1", protocol="paper", judge="local").reason
    assert "the global stop" in sccagents.run("example1", protocol="paper", judge="journal").reason


@pytest.mark.parametrize(
    ("hash_seed", "flags"), [("1", ["--exhaustive"]), ("2", ["--exhaustive"]), ("1", [])]
)
def test_a_solution_that_depends_on_the_order_of_a_set_fails_whatever_the_hash_seed(hash_seed, flags):
    arguments = ("check", "set_order.py", "--scenario", "fan.yaml", "--workers", 1, *flags)
    done = in_new_process(*arguments, environment={"PYTHONHASHSEED": hash_seed}, text=True)
    assert done.returncode == 1 and "order of a set" in done.stdout and "Complete" not in done.stdout
    assert run_again(done.stdout).returncode == 1


def test_a_search_of_one_order_is_not_complete_even_if_each_order_is_right(cli):
    verify = "def verify(self, graph, states):\n        return states['c'].parent in ('a', 'b')\n"
    Path("any.py").write_text(Path("set_order.py").read_text().partition("def expected")[0] + verify)
    found = json.loads(cli("check", "any.py", "--scenario", "fan.yaml", "--exhaustive", "--json").out)
    assert (found["complete"], found["failure"]) == (False, None) and "order of a set" in found["left_out"][0]


class Seen(Message):
    seen: set[str]


def spoil(states):
    for state in states.values():
        state.seen.update("ab")
    return True


@pytest.mark.parametrize(
    "judge",
    [
        {"invariant": lambda self, graph, states: spoil(states)},
        {"invariant": lambda self, graph, states, run: spoil({tail: m for tail, _, m in run.in_flight})},
        {"verify": lambda self, graph, states: spoil(states)},
        {"diameter": lambda self, states, rounds, reliable: spoil(states) and 1},
    ],
)
def test_no_judge_can_change_a_state(judge):
    rules = {
        "family": "given",
        "start": lambda self, node: Seen(seen={node.name}),
        "step": lambda self, node, state, inbox: state,
        "expected": lambda self, graph: {"a": {"seen": {"a"}}, "b": {"seen": {"b"}}},
    }
    deaf = type("Deaf", (Protocol,), rules | judge)
    simulation = sccagents.Simulation(nx.DiGraph(["ab"]), protocol=deaf)
    assert simulation.run().correct
    assert {name: state.seen for name, state in simulation.states.items()} == {"a": {"a"}, "b": {"b"}}


FORGETFUL = Path(__file__).with_name("verdicts").joinpath("forgot_return.py.txt").read_text()


@pytest.mark.parametrize(
    ("last_line", "words"),
    [
        ("ok = all(states.values())", "`ok` is never used"),
        ("ok = True\n        for name in graph: ok = ok and states[name].y > 0", "`ok` is never used"),
        ("ok = True\n        for name in graph: ok &= states[name].y > 0", "`ok` is never used"),
        ("states['1'].y == states['2'].y", "This test is never used"),
        ("ok = all(states.values()); assert ok", None),
        ("size = len(graph); assert graph", None),
    ],
)
def test_a_judge_that_forgets_its_test_gets_a_warning(cli, last_line, words):
    Path("mine.py").write_text(FORGETFUL.partition("ok = all")[0] + last_line)
    for arguments in (["--protocol", "mine.py"], ["--protocol", "start_at_zero.py", "--judge", "mine.py"]):
        done = cli("run", "pair.yaml", *arguments)
        assert done.code == 0 and ("Note" in done.out) == bool(words)
        assert not words or (words in done.out and "mine.py, line 17" in done.out)


@pytest.mark.parametrize("method", ["verify", "invariant"])
def test_shrinking_keeps_the_same_assertion(method):
    Path("mine.py").write_text(
        Path("two_reasons.py").read_text().replace("def verify(self, g, S):", f"def {method}(self, g, S):")
    )
    if method == "invariant":
        Path("mine.py").write_text(Path("mine.py").read_text().replace("all(s.told", "any(s.told"))
    found = sccagents.check("mine.py:Bug", workers=1)
    assert "the planted bug" in found.failure
    assert sccagents.run(found.counterexample, protocol="mine.py:Right").correct


def test_a_solution_that_gives_up_after_many_rounds_meets_a_long_path(monkeypatch):
    monkeypatch.setattr("sccagents.searches.cases.LONG_PATH", 24)

    class Counted(Value):
        steps: int = 0

    class Impatient(Protocol):
        def start(self, node):
            return Counted(y=node.value)

        def step(self, node, state, inbox):
            return Counted(y=max([state.y] + [message.y for _, message in inbox]), steps=state.steps + 1)

        def halted(self, state):
            return state.steps == 12

    found = sccagents.check(Impatient, judge="max-consensus")
    assert len(Scenario(**found._scenario).graph.edges) == 13
