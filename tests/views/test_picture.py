"""The picture shows the answer that a protocol declares in `picture`."""

import networkx as nx
import pytest
from pydantic import Field

import sccagents
from sccagents import Message, Protocol
from sccagents.views.replay.rounds import rounds_data
from tests.playground.playing import Hands, started
from tests.views.browsing import Visitor, launched
from tests.views.runs import bundled_record, record_of

KARATE = nx.karate_club_graph()


class Claim(Message):
    value: float
    is_peak: bool = Field(default=False, exclude=True)


class Peaks(Protocol):
    picture = {"mark": "is_peak", "colour": "value"}

    def start(self, node):
        return Claim(value=node.value)

    def step(self, node, state, inbox):
        return Claim(value=node.value, is_peak=all(claim.value < node.value for _, claim in inbox))


def final_answer(record):
    return rounds_data(record)["answers"][-1]


def marked(record, kind):
    marks = final_answer(record)["marks"]
    return {record.graph.names[node] for mark in marks if mark["kind"] == kind for node in mark["nodes"]}


def tree_of(record):
    links = list(record.graph.edges())
    return {links[edge] for edge in final_answer(record)["tree"]}


def split_decision():
    faults = [{"crash": 1, "at": 1}, {"drop": "1 -> 3", "at": 1}, {"drop": "1 -> 4", "at": 1}]
    graph = {"generate": "complete", "n": 4}
    scenario = sccagents.Scenario(graph=graph, faults=faults, parameters={"rounds": 1}, protocol="floodset")
    return record_of(scenario)


def test_the_leader_is_marked_once_it_is_elected():
    values = {"a": 3, "b": 8, "c": 1, "d": 5}
    scenario = sccagents.Scenario(graph={"edges": ["a -> b -> c -> d -> a"]}, protocol="lcr", values=values)
    record = record_of(scenario)
    assert marked(record, "marked") == {"b"}
    assert [bool(answer["marks"]) for answer in rounds_data(record)["answers"][:5]] == [False] * 4 + [True]


def test_the_tree_of_echo_spans_the_graph():
    record = record_of(sccagents.Scenario(graph=KARATE, protocol="echo", parameters={"root": "5"}))
    tree = nx.DiGraph(tree_of(record))
    assert nx.is_arborescence(tree) and len(tree) == 34
    assert marked(record, "root") == {"5"}


def test_the_tree_of_bellman_ford_holds_the_shortest_paths():
    record = bundled_record("bellman-ford")
    assert tree_of(record) == {("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")}
    assert marked(record, "root") == {"a"}


def test_the_marks_of_luby_are_a_maximal_independent_set():
    members = {int(name) for name in marked(record_of(KARATE, protocol="luby"), "marked")}
    assert nx.is_dominating_set(KARATE, members)
    assert not KARATE.subgraph(members).edges


def test_floodset_colours_its_decisions_and_marks_the_node_that_disagrees():
    agreed = final_answer(bundled_record("floodset"))
    (colour,) = set(agreed["fills"][1:])
    assert agreed["fills"][0] is None and agreed["key"] == [("node", f"c{colour}", "decision = 3")]
    assert agreed["marks"] == []
    record = split_decision()
    crashed, second, third, fourth = final_answer(record)["fills"]
    assert crashed is None and second != third == fourth
    assert marked(record, "differs") == {"2"}


def test_a_saved_result_keeps_the_picture_of_a_users_protocol_and_its_hidden_field(tmp_path):
    scenario = sccagents.Scenario(graph={"edges": ["a -> b -> c -> a"]}, values={"a": 1, "b": 7, "c": 2})
    result = sccagents.run(scenario, protocol=Peaks, trace=True)
    result.save(tmp_path / "run.json")
    loaded = sccagents.Result.load(tmp_path / "run.json")._record
    assert marked(loaded, "marked") == {"b"}
    assert marked(loaded, "differs") == set()
    assert loaded.trace.fields == ["value"]
    assert rounds_data(loaded)["answers"] == rounds_data(result._record)["answers"]


@pytest.mark.filterwarnings("ignore:.*`picture`")
@pytest.mark.parametrize(
    ("picture", "warning"),
    [
        ("is_peak", "`picture` is ignored"),
        ({"color": "value"}, 'Did you mean "colour"?'),
        ({"mark": 3}, "is not the name of a field"),
        ({"mark": "is_peek"}, 'Did you mean "is_peak"?'),
        ({"mark": "value"}, "Make it True or False"),
        ({"parent": "value"}, "Make it a node's name"),
    ],
)
def test_a_picture_that_cannot_be_drawn_gets_a_warning(picture, warning):
    record = record_of("example1", protocol=type("Mistaken", (Peaks,), {"picture": picture}))
    assert any(warning in note for note in record.report.notes)
    answer = final_answer(record)
    assert not (answer["marks"] or answer["fills"] or answer["tree"])


def test_the_replay_and_the_playground_draw_the_answer(chromium, tmp_path):
    shapes = {"lcr": (".mark.marked", 1), "echo": (".edge.tree", 5), "floodset": (".node.filled", 3)}
    with launched(chromium) as browser:
        visitor = Visitor(browser, tmp_path)
        for name, (selector, count) in shapes.items():
            page = visitor.open(bundled_record(name))
            assert page.locator(f"#graph {selector}").count() == 0
            page.keyboard.press("End")
            assert page.locator(f"#graph {selector}").count() == count
            with started(name) as (_, address):
                hands = Hands(browser, address)
                hands.press("End")
                assert hands.page.locator(f"#graph {selector}").count() == count
                assert hands.logged == []
        page = visitor.open(split_decision())
        page.keyboard.press("End")
        assert page.locator("#graph .mark.differs").count() == 1
        assert "disagrees" in page.inner_text("#legend")
        visitor.check()
