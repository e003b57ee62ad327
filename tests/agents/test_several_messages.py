"""A link carries several messages in a step, and each has a fate of its own."""

from collections import Counter

import networkx as nx
import pytest

from sccagents import InputError, Message, Protocol, ProtocolError, Result, Scenario, Simulation, check, run
from tests.playground.playing import Hands, started

PAIR = {"edges": ["a -> b"]}
SYNCHRONIZERS = ["barrier", "neighbours", "none"]
THREE = """from sccagents import Message, Reactive
class Item(Message):
    number: int
class Three(Reactive):
    class State(Message):
        heard: list[int] = []
    def on_start(self, node, state, send):
        for number in (1, 2, 3):
            send(Item(number=number))
    def on_message(self, node, state, send, sender, message):
        state.heard.append(message.number)
"""


class Item(Message):
    number: int


class Log(Message):
    steps: int = 0
    heard: tuple[int, ...] = ()


class Burst(Protocol):
    """Each node sends `count` items when it starts, and writes down what it hears."""

    parameters = {"count": 3}

    def start(self, node):
        return Log()

    def step(self, node, state, inbox):
        return Log(steps=1, heard=state.heard + tuple(message.number for _, message in inbox))

    def send(self, node, state):
        return [] if state.steps else [Item(number=each) for each in range(1, node.parameters["count"] + 1)]


class Addressed(Burst):
    def send(self, node, state):
        return dict.fromkeys(node.out_neighbours, tuple(super().send(node, state)))


def heard(protocol=Burst, count=3, **keys):
    result = run(Scenario(graph=PAIR, parameters={"count": count}, **keys), protocol=protocol, trace=True)
    return result, result.final["heard"]["b"]


@pytest.mark.parametrize("protocol", [Burst, Addressed])
@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_each_message_is_counted_delayed_lost_and_duplicated_by_itself(synchronizer, protocol, tmp_path):
    network = {"synchronizer": synchronizer, "loss": 0.3, "duplicate": 0.2, "delay": [1, 4]}
    result, numbers = heard(protocol, 400, network=network)
    counts = result.messages
    assert counts.sent == 400 and 90 < counts.lost < 150 and 35 < counts.duplicated < 80
    assert Counter(Counter(numbers).values()) == {
        1: 400 - counts.lost - counts.duplicated,
        2: counts.duplicated,
    }
    assert (numbers == sorted(numbers)) == (synchronizer != "none")
    rows = result.message_rows()
    assert {row["arrived"] for row in rows} == {None, 1, 2, 3, 4}
    assert sorted(row["number"] for row in rows if row["arrived"]) == sorted(numbers)
    result.save(tmp_path / "run.json")
    assert Result.load(tmp_path / "run.json").trace.deliveries == result.trace.deliveries

    _, numbers = heard(protocol, 50, network=network | {"ordered": True})
    assert numbers == sorted(numbers)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize(
    ("drops", "left"),
    [
        ([{}], [2, 3]),
        ([{}, {}], [3]),
        ([{"nth": 2}], [1, 3]),
        ([{"sent_in": 0, "nth": 3}, {"sent_in": 0}], [2]),
    ],
)
def test_a_drop_takes_one_message(synchronizer, drops, left):
    faults = [{"drop": "a -> b", "at": 0, **drop} for drop in drops]
    result, numbers = heard(network={"synchronizer": synchronizer, "delay": 1}, faults=faults)
    assert numbers == left and result.messages.lost == len(drops)
    assert ('"format": 4' in result.to_json()) == any("nth" in drop for drop in drops)


def test_a_simulation_drops_the_message_that_it_is_told_to():
    sim = Simulation(Scenario(graph=PAIR), protocol=Burst)
    sim.apply({"drop": "a -> b", "nth": 2})
    assert sim.run().final["heard"]["b"] == [1, 3]


def test_the_playground_shows_each_message_and_drops_the_one_that_is_clicked(browser, tmp_path):
    (tmp_path / "pair.yaml").write_text("graph: {edges: [a -> b]}")
    (tmp_path / "three.py").write_text(THREE)
    with started("pair.yaml", "--protocol", "three.py", cwd=tmp_path) as (_, address):
        hands = Hands(browser, address)
        assert hands.page.locator(".flying").count() == 3
        hands.page.locator(".flying", has_text="Item(number = 2)").click()
        hands.click("Drop message")
        assert "Item(number = 2)" in hands.page.text_content(".dropped")
        hands.step(1)
        assert hands.column("heard")["b"] == "[1,3]" and "Three.on_message" in hands.page.text_content(
            "#rule"
        )
        assert hands.logged == []
        hands.page.close()


def test_a_schedule_names_each_message(tmp_path):
    schedule = [{"step": "b", "read": ["a@0.3", "a@0"]}, {"step": "b", "read": ["a@0.2"]}]
    result, numbers = heard(network={"synchronizer": "none"}, schedule=schedule)
    assert numbers == [3, 1, 2] and not result.notes
    result.save(tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text("utf-8")
    assert page.index("number = 3") < page.index("number = 1") and "a duplicate." not in page
    result, _ = heard(network={"synchronizer": "none", "ordered": True}, schedule=schedule)
    assert 'overtakes "a@0"' in result.notes[0]
    with pytest.raises(InputError, match="is not a message"):
        Scenario(graph=PAIR, schedule=[{"step": "b", "read": "a@0.0"}])


def test_a_list_of_anything_else_is_refused():
    class Numbers(Burst):
        def send(self, node, state):
            return [Item(number=1), 2]

    with pytest.raises(ProtocolError, match="`send` gave a value of type int"):
        heard(Numbers)


def outcomes_of(ends, **keywords):
    """Give each log at which node b can end, as the exhaustive search finds them."""
    found = set()

    class Observed(Burst):
        survives_crashes = True

        def verify(self, graph, states):
            log = states["b"].heard if "b" in states else None
            found.add(log)
            return log != ends

    network = {key: keywords.pop(key) for key in ("synchronizer", "ordered") if key in keywords}
    result = check(Observed, scenario=Scenario(graph=PAIR, network=network), exhaustive=True, **keywords)
    return result, found - {None}, Observed


SUBSEQUENCES = {(), (1,), (2,), (3,), (1, 2), (1, 3), (2, 3), (1, 2, 3)}
ORDERS = {(1, 2, 3), (1, 3, 2), (2, 1, 3), (2, 3, 1), (3, 1, 2), (3, 2, 1)}


@pytest.mark.parametrize(
    ("keywords", "logs"),
    [
        ({}, {(1, 2, 3)}),
        ({"lose": 1}, {log for log in SUBSEQUENCES if len(log) >= 2}),
        ({"crash": 1}, SUBSEQUENCES),
        ({"synchronizer": "none"}, ORDERS),
        ({"synchronizer": "none", "lose": 1}, ORDERS | {log[:2] for log in ORDERS}),
        ({"synchronizer": "none", "ordered": True, "lose": 3}, SUBSEQUENCES),
        ({"synchronizer": "none", "ordered": True, "crash": 1}, SUBSEQUENCES),
    ],
)
def test_the_exhaustive_search_finds_each_end_and_the_agents_repeat_it(keywords, logs):
    result, found, _ = outcomes_of("none", **keywords)
    assert result.ok and result.complete and found == logs
    for log in logs:
        result, _, protocol = outcomes_of(log, **keywords)
        assert tuple(run(result.counterexample, protocol=protocol).final["heard"]["b"]) == log


def test_the_sampled_search_finds_a_message_that_overtakes():
    class InOrder(Burst):
        def verify(self, graph, states):
            return all(state.heard[:1] in ((), (1,)) for state in states.values())

    scenario = Scenario(graph=nx.path_graph(2), network={"synchronizer": "none", "delay": [1, 3]})
    result = check(InOrder, scenario=scenario)
    assert not result.ok and run(result.counterexample, protocol=InOrder).correct is False
