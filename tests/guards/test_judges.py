"""A judge says "yes" only of what it compared, gives its reasons, and may come from another protocol."""

import copy
import json
import pickle
from enum import Enum

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, ProtocolError, Scenario, Simulation
from sccagents.protocols import MaxConsensus
from tests.playground.test_session import Played
from tests.support import run_on

HOMEWORK = """
from sccagents import Message, Protocol

class State(Message):
    {field}: float

class Homework(Protocol):
    family = "complete"
    tolerance = 1000

    def start(self, node):
        return State({field}=node.value)

    def step(self, node, state, inbox):
        return State({field}=max([state.{field}] + [heard.{field} for _, heard in {inbox}]))

    def verify(self, graph, states):
        return True

    def invariant(self, graph, states):
        return True
"""


class Holding(Message):
    got: object


class Colour(Enum):
    RED = "red"


def holder(value, **methods):
    body = {"start": lambda self, node: Holding(got=value), "step": lambda self, node, state, inbox: state}
    return type("Holder", (Protocol,), body | methods)


def expecting(value, answer):
    return run_on("1 -> 2", holder(value, expected=lambda self, graph: answer))


def test_an_integer_key_means_the_node_of_that_name():
    result = expecting(0, {1: {"got": 99}, 2: {"got": 0}})
    assert (result.correct, [each.node for each in result.wrong]) == (False, ["1"])


@pytest.mark.parametrize(
    ("answer", "words"),
    [({3: {"got": 0}}, 'the key "3", which is no node'), ([1], "Return a dict"), ({"1": 5}, "Return a dict")],
)
def test_an_expected_that_names_no_node_is_an_error(answer, words):
    with pytest.raises(ProtocolError, match=words):
        expecting(0, answer)


@pytest.mark.parametrize("answer", [None, {}, {"1": {}}])
def test_a_judge_that_compared_nothing_says_so(answer):
    result = expecting(0, answer)
    assert result.correct is None and "nothing was compared" in str(result)
    assert not sccagents.check(holder(0, expected=lambda self, graph: answer, family="ring")).ok


@pytest.mark.parametrize(
    ("got", "right"),
    [((1, 2), [1, 2]), (((1, 2), 3), [[1, 2], 3]), (frozenset({2, 1}), [1, 2]), (Colour.RED, "red")],
)
def test_a_value_may_be_expected_in_another_form(got, right):
    assert expecting(got, {"1": {"got": right}}).correct


@pytest.mark.parametrize(
    ("got", "right"),
    [("1", 1), ("None", None), (("1", "2"), [1, 2]), ("True", True), ({"a": "1"}, {"a": 1}), ("[1]", [1])],
)
def test_no_mistake_shows_the_same_text_on_both_sides(got, right):
    line = next(
        line for line in str(expecting(got, {"1": {"got": right}})).splitlines() if "right is" in line
    )
    has, _, should_have = line.partition("got = ")[2].partition("; right is ")
    assert has != should_have


def test_long_sets_that_begin_alike_are_told_apart():
    class OneTooFar(MaxConsensus):
        scc_field, consensus_field, expected = "got", None, Protocol.expected

        def start(self, node):
            return Holding(got=frozenset(map(str, [*range(39), 40])))

        def step(self, node, state, inbox):
            return state

    graph = nx.cycle_graph(40, nx.DiGraph)
    graph.add_node(40)
    assert '[..., "40", of 40]; right is [..., "39", of 40]' in str(sccagents.run(graph, protocol=OneTooFar))


def asserting(self, graph, states):
    if states["1"].got > 5:
        raise AssertionError("1 holds too much")
    assert states["2"].got >= 0


@pytest.mark.parametrize("method", ["verify", "invariant"])
def test_a_failed_assertion_is_a_no_with_its_reason_and_line(method, tmp_path):
    assert run_on("1 -> 2", holder(3, **{method: asserting})).correct
    result = run_on("1 -> 2", holder(7, **{method: asserting}))
    line = asserting.__code__.co_firstlineno + 2
    assert (result.correct, result.reason) == (False, f"1 holds too much ({__file__}, line {line})")
    result.save(tmp_path / "r.json")
    assert "NO" in str(result) and result.reason in str(sccagents.Result.load(tmp_path / "r.json"))
    pair = Scenario(graph={"edges": ["1 -> 2"]})
    for exhaustive in (False, True):
        found = sccagents.check(
            holder(7, family="given", **{method: asserting}), scenario=pair, exhaustive=exhaustive
        )
        assert "1 holds too much" in found.failure


def test_a_verify_that_neither_asserts_nor_returns_is_an_error():
    with pytest.raises(ProtocolError, match="returned None"):
        run_on("1 -> 2", holder(3, verify=lambda self, graph, states: None))


@pytest.fixture
def solutions(tmp_path):
    for name, field, inbox in (("right", "y", "inbox"), ("lazy", "y", "[]"), ("renamed", "best", "inbox")):
        (tmp_path / f"{name}.py").write_text(HOMEWORK.format(field=field, inbox=inbox))
    return tmp_path


def test_another_judge_replaces_the_own_judges_tolerance_and_family(solutions, cli):
    assert cli("run", "consensus", "--protocol", "lazy.py").code == 0
    lazy, right, renamed = (
        cli("run", "consensus", "--protocol", f"{name}.py", "--judge", "max-consensus")
        for name in ("lazy", "right", "renamed")
    )
    assert (lazy.code, right.code, renamed.code) == (1, 0, 1)
    assert "yes, by the check of max-consensus" in right.out and "family" not in right.out
    assert 'NO, the state has no field "y"' in renamed.out and not renamed.err


@pytest.mark.filterwarnings("ignore:.*outside that family")
@pytest.mark.parametrize("judge", ["paper", "adaptive", "lcr", "average", "floodset", "echo", "luby"])
def test_a_missing_field_is_a_no_under_every_judge(judge):
    result = sccagents.run("example1", protocol=holder(1), judge=judge)
    assert result.correct is False and "the state has no field" in result.reason


@pytest.mark.parametrize("flags", [["--workers", "2"], ["--exhaustive"]])
def test_check_marks_a_solution(flags, solutions, cli, monkeypatch):
    monkeypatch.setattr("sccagents.searches.cases.SMALL_UP_TO", 3)
    failed = cli("check", "lazy.py", "--judge", "max-consensus", *flags)
    assert failed.code == 1 and "--protocol lazy.py --judge max-consensus" in failed.out
    assert cli("run", "counterexample.yaml", "--protocol", "lazy.py", "--judge", "max-consensus").code == 1
    passed = cli("check", "right.py", "--judge", "max-consensus", "--json", *flags)
    assert passed.code == 0 and json.loads(passed.out)["graphs"] >= 69


def test_the_judge_brings_its_parameters_and_may_judge_the_scenarios_own_protocol():
    scenario = Scenario(graph={"edges": ["a -> b"]}, values={"a": 9, "b": 1}, protocol="max-consensus")
    assert sccagents.run(scenario, judge="max-tracking").wrong[0].expected == 8.5
    with pytest.raises(InputError, match="cannot be a judge"):
        sccagents.run(scenario, judge=holder(1))


def test_a_simulation_and_its_copies_keep_the_judge():
    simulation = Simulation("consensus", protocol="min-consensus", judge="max-consensus")
    for each in (copy.deepcopy(simulation), pickle.loads(pickle.dumps(simulation)), simulation):
        assert each.run().correct is False


def test_the_playground_judges_every_protocol_by_it(solutions):
    session = Played("consensus", str(solutions / "lazy.py"), "max-consensus")
    for protocol, verdict in ((str(solutions / "lazy.py"), "NO"), ("max-consensus", "yes")):
        session.do("set", protocol=protocol)
        session.do("go", round=50)
        assert next(text for label, text, _ in session.view()["summary"] if label == "Correct").startswith(
            verdict
        )
    assert session.do("download", what="scenario")["remark"].endswith("--judge max-consensus")


def test_expected_is_advised_only_where_it_would_count(solutions, cli, tmp_path):
    lazy = HOMEWORK.format(field="y", inbox="[]")
    wrong, broken = tmp_path / "wrong.py", tmp_path / "broken.py"
    wrong.write_text(lazy.replace("return True", "return False", 1))
    broken.write_text(lazy.replace("return True", "return False"))
    assert "`expected`" in cli("check", str(wrong)).out
    for arguments in ([str(broken)], ["lazy.py", "--judge", str(wrong)]):
        done = cli("check", *arguments)
        assert done.code == 1 and "`expected`" not in done.out
