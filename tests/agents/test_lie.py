"""The fault `lie`. What it shares with all kinds of fault is tested in tests/timeline/test_kinds.py."""

import warnings

import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Reactive, Result, Scenario, Simulation
from sccagents.protocols import BUILT_IN
from sccagents.scenario.actions import read_typed_action
from sccagents.site.documents import read_workspace, workspace_data
from sccagents.views.explain import Explainer
from sccagents.views.replay.rounds import rounds_data
from tests.agents.test_stop import SYNCHRONIZERS
from tests.playground.playing import Played
from tests.support import run_on

STAR = "b <-> a <-> c; a <-> d"
MaxConsensus = BUILT_IN["max-consensus"]


def lie(node="a", y=100, at=1, **keys):
    return {"lie": node, "set": {"y": y}, "at": at, **keys}


def sent_by_a(result, receiver):
    rows = result.message_rows()
    return [row for row in rows if (row["sender"], row["receiver"]) == ("a", receiver)]


class Heard(Message):
    y: float


class Listener(Protocol):
    """Each node but a takes the last value that it has heard."""

    def start(self, node):
        return Heard(y=node.value)

    def step(self, node, state, inbox):
        return Heard(y=inbox[-1][1].y) if inbox and node.name != "a" else state


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_each_neighbour_gets_its_own_lie_for_as_long_as_it_lasts(synchronizer, tmp_path):
    faults = [lie(to=["b", "c"], at=2), lie(y=-5, to="c", at=4, until=7)]
    result = run_on(STAR, Listener, faults=faults, network={"synchronizer": synchronizer})
    for receiver in "bcd":
        for k, row in enumerate(sent_by_a(result, receiver)):
            time = k if synchronizer == "barrier" else row["sent"]
            lied = -5 if receiver == "c" and 4 <= time < 7 else 100
            assert row["y"] == (lied if time >= 2 and receiver != "d" else 1)
    assert {row["y"] for row in sent_by_a(result, "c")} == {1, 100, -5}
    assert (result.ended, result.final["y"]) == ("settled", {"a": 1, "b": 100, "c": 100, "d": 1})
    result.save(tmp_path / "run.json")
    loaded = Result.load(tmp_path / "run.json")
    assert loaded.message_rows() == result.message_rows() and "Liars      a" in str(loaded)


class Ping(Message):
    y: int


class Pong(Message):
    z: int


class Chatter(Reactive):
    class State(Message):
        got: tuple = ()

    def on_start(self, node, state, send):
        for message in (Ping(y=1), Pong(z=2), Ping(y=3)):
            send(message)

    def on_message(self, node, state, send, sender, message):
        state.got += (repr(message),)


def test_only_messages_that_have_the_field_are_falsified():
    result = run_on("a -> b", Chatter, faults=[{"lie": "a", "set": {"y": "7", "q": 1}, "at": 0}])
    assert result.final["got"]["b"] == ["Ping(y=7)", "Pong(z=2)", "Ping(y=7)"]
    assert 'about "q" had no effect' in str(result) and 'about "y"' not in str(result)


@pytest.mark.parametrize(
    ("protocol", "fault", "words"),
    [
        (Listener, {"lie": "a", "set": {"x": 1}, "at": 9}, 'message of node "a" has no field "x"'),
        (Listener, lie(y="high"), 'the field "y" cannot be "high"'),
        (Chatter, lie(y=1.5, at=0), 'the field "y" cannot be "1.5"'),
        (Listener, lie("b", to=["c"]), 'no edge from "b" to "c"'),
        (Listener, lie(to=["e"]), 'node "e"'),
        (Listener, lie(to=[]), "`to` names no node"),
        (Listener, lie(to={"b": 1}), "plain text"),
        (Listener, {"lie": "a", "at": 1}, "needs the fields"),
        (Listener, {"crash": "a", "to": "b", "at": 1}, "`to` does not go with `crash`"),
    ],
)
def test_a_wrong_lie_is_refused(protocol, fault, words):
    with pytest.raises(InputError, match=words):
        run_on(STAR, protocol, faults=[fault])


def test_a_typed_lie_may_name_its_receivers():
    typed = read_typed_action("lie a y=9 to=b to b, c until 5")
    assert typed == {"lie": "a", "set": {"y": "9", "to": "b"}, "to": ["b", "c"], "until": "5"}


def test_noise_is_added_to_the_lie():
    result = run_on("a -> b", Listener, faults=[lie(at=0)], network={"noise": 0.1}, stop=5)
    assert all(0 < abs(row["y"] - 100) < 1 for row in sent_by_a(result, "b"))


def test_a_false_excerpt_shows_the_lie():
    result = run_on("a -> b; c -> b", "paper", faults=[{"lie": "a", "set": {"x": ["c"]}, "at": 0}])
    assert sent_by_a(result, "b")[0]["x"] == ["c"]
    assert "Heard from a: x = {c}, y = 1 (a lie about x)." in Explainer(result._record).lines(1, 1)


@pytest.mark.parametrize("switching", [False, True])
def test_the_proof_of_settling_tries_the_lie(switching):
    """Only a lie that comes twice in one round moves node b, and duplicates are rare."""

    class Gullible(Listener):
        def step(self, node, state, inbox):
            return Heard(y=0) if [each.y for _, each in inbox] == [100, 100] else state

    changes = [{"link": "a -> b", "at": 1, "until": 2, "every": 2}] if switching else []
    edges = "b -> a" if switching else "a -> b"
    result = run_on(edges, Gullible, faults=[lie()], changes=changes, network={"duplicate": 1e-9})
    assert "chance changed nothing" in str(result)


def test_the_judges_get_no_state_of_a_liar_but_know_who_it_is():
    seen = []

    class Watchful(MaxConsensus):
        def invariant(self, graph, states, run):
            seen.append((set(states), dict(graph.nodes(data="liar")), {each.y for *_, each in run.in_flight}))
            return True

        def verify(self, graph, states):
            return set(states) == {"b"}

    result = run_on("a -> b", Watchful, faults=[lie(y=0.5, at=2)], values={"a": 1, "b": 1})
    assert result.correct and "at the honest nodes" in str(result)
    assert [each[:2] for each in seen] == [({"b"}, {"a": True, "b": False})] * len(seen)
    assert [each[2] for each in seen[:4]] == [{1}, {1}, {0.5}, {0.5}]
    run_on("a -> b", Watchful)
    assert seen[-1][1] == {"a": False, "b": False}
    run_on("a -> b", Watchful, data={"b": {"liar": "often"}})
    assert seen[-1][1] == {"a": None, "b": "often"}


@pytest.mark.parametrize("method", ["verify", "invariant"])
def test_a_judge_that_needs_the_liar_judges_nothing(method):
    judge = type(
        "Old", (Listener,), {method: lambda self, graph, states: all(states[each] for each in graph)}
    )
    result = run_on(STAR, judge, faults=[lie()])
    assert result.correct is None and f'`{method}` needs the state of node "a"' in str(result)


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_no_built_in_judge_fails_for_want_of_a_liar(protocol):
    for liars in ("a", "b", "ab"):
        faults = [{"lie": name, "set": {"y": 1}, "at": 50} for name in liars]
        try:
            with warnings.catch_warnings(action="ignore"):
                result = run_on("a <-> b", protocol, faults=faults, max_rounds=8)
        except InputError as error:
            assert 'has no field "y"' in str(error)
        else:
            assert liars != "ab" or "every node lies" in str(result) or result.correct is False


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_the_honest_nodes_agree_and_stop_without_the_liar(synchronizer):
    keys = {"faults": [lie()], "network": {"synchronizer": synchronizer}}
    result = run_on("a -> b -> c", "max-consensus", stop="consensus", **keys)
    assert (result.ended, result.consensus.value, result.final["y"]["a"]) == ("stopped", 100, 1)
    assert result.consensus.reached and [each.node for each in result.wrong] == ["b", "c"]


def test_a_stop_at_consensus_waits_until_the_lie_is_heard():
    assert run_on(STAR, "max-consensus", faults=[lie(at=6)], stop="consensus").consensus.value == 100


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_a_new_liar_is_left_out_from_the_start_and_can_recant(synchronizer):
    class Modest(MaxConsensus):
        def invariant(self, graph, states):
            return "a" not in states

    keys = {"graph": {"edges": STAR.split(";")}, "network": {"synchronizer": synchronizer}}
    simulation = Simulation(Scenario(**keys), protocol=Modest, trace=True)
    for action in ({"lie": "a", "set": {"y": 0}, "to": ["b", "c"]}, {"lie": "a", "set": {"y": 2}}):
        simulation.step()
        simulation.apply(action)
    simulation.step()
    simulation.step()
    simulation.apply({"recant": "a"})
    faults = [lie(y=0, to=["b", "c"], at=2, until=5), lie(y=2, at=3, until=5)]
    straight = sccagents.run(Scenario(faults=faults, **keys), protocol=Modest, trace=True)
    acted = simulation.run()
    assert acted.correct and acted.message_rows() == straight.message_rows()
    with pytest.raises(InputError, match="has no lie"):
        simulation.apply({"recant": "b"})


def test_the_shrinker_keeps_only_the_receiver_that_it_needs():
    scenario = Scenario(graph={"edges": STAR.split(";")}, faults=[lie(to=["b", "c", "d"])])
    smallest = sccagents.check("max-consensus", scenario=scenario).counterexample
    assert len(smallest.graph.edges) == 1 and [len(fault.to) for fault in smallest.faults] == [1]


def test_the_replay_marks_the_liar_and_explains_the_lie():
    record = run_on("a -> b -> c", "max-consensus", faults=[lie()], values={"a": 200, "b": 2, "c": 3})._record
    page = rounds_data(record)
    assert page["badges"][0] == [["liar"], [], []] and page["status"][0][0] == "liar"
    assert page["stories"][0].endswith("Honest nodes that have the maximum: 1 of 2.")
    record = run_on("a -> b -> c", "max-consensus", faults=[lie()])._record
    assert Explainer(record).lines(1, 0)[-1] == "It lies to all: y = 100."
    assert Explainer(record).lines(2, 1) == [
        "Heard from a: y = 100 (a lie).",
        "y = 100: the largest value heard, from a. It beats its own 2.",
    ]


def test_the_playground_has_a_node_lie_and_recant(tmp_path):
    played = Played("consensus")
    assert "error" not in played.do("lie", node="e", fields="y=50 to b, f")
    played.do("go", round=1)
    view = played.view()
    assert view["run"]["badges"][-1][4] == ["liar"] and view["run"]["canRecant"][4]
    assert "y = 50" in view["run"]["contents"] and ("plain", "Liar", "e") in view["panel"]["lines"]
    played.do("recant", node="e")
    played.do("lie", node="e", fields="y=60 to f")
    played.do("rename", node="f", name="g")
    played.do("go", round=3)
    assert (played.column("y")["b"], played.column("y")["g"]) == ("50", "60")
    restored = read_workspace(workspace_data(played.workspace))
    assert restored.history.actions == played.workspace.history.actions
    faults = Scenario.load(played.saved(tmp_path)).faults
    assert [(each.to, each.at, each.until) for each in faults] == [(["b", "g"], 1, 2), (["g"], 2, None)]


def test_a_lie_outlives_a_receiver_that_is_deleted(tmp_path):
    Scenario(graph={"edges": STAR.split(";")}, faults=[lie(to=["b", "c"])], protocol="max-consensus").save(
        tmp_path / "star.yaml"
    )
    played = Played(tmp_path / "star.yaml")
    played.do("delete", node="b")
    assert [fault.to for fault in played.workspace.history.setup.faults] == [["c"]]
    played.do("delete", node="c")
    assert not played.workspace.history.setup.faults
