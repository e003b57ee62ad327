"""Lessons, positions, weights, files and the rule, with no server and no page."""

import base64
import re
import sys

import pytest

import sccagents
from sccagents.playground.menu import bundled_offers, menu
from sccagents.playground.rule import rule_of
from sccagents.protocols import BUILT_IN
from sccagents.protocols.reactive import Reactive
from sccagents.scenario.bundled import bundled
from tests.playground.playing import Played
from tests.support import ROOT

TEMPLATE = (ROOT / "sccagents/scenario/template.py").read_text("utf-8")


def load(session, text, name="mine.yaml"):
    return session.do("load", name=name, content=base64.b64encode(text.encode()).decode())


def places(session):
    graph = session.view()["run"]["graph"]
    width, height = graph["canvas"]
    shares = [(round(x / width, 2), round(y / height, 2)) for x, y in graph["points"]]
    return dict(zip(graph["names"], shares, strict=True))


def test_the_menu_lists_the_lessons_by_title_and_in_order():
    lessons, others = menu(bundled_offers())
    assert [title.partition(".")[0] for _, title in lessons["items"]] == [str(n) for n in range(1, 14)]
    assert lessons["items"][2] == ["example1", "3. From maxima to SCCs"]
    assert {name for group in (lessons, others) for name, _ in group["items"]} == set(bundled())


@pytest.mark.parametrize("names", [("consensus", "no-consensus"), ("example1", "merge"), ("merge", "split")])
def test_lessons_that_differ_by_one_edge_share_a_layout(names):
    assert places(Played(names[0])) == places(Played(names[1]))


def test_a_drawing_and_its_lesson_are_kept_in_the_scenario_and_in_its_result(tmp_path):
    session = Played("consensus")
    session.do("move", node="a", place=[0.5, 0.5])
    session.do("go", round=2)
    session.do("add", place=[0.2, 0.9])
    file = session.saved(tmp_path)
    again = Played(file)
    assert places(again) == places(session) and places(again)["a"] == (0.5, 0.5)
    assert again.view()["lesson"] == session.view()["lesson"] is not None
    sccagents.run(file).save(tmp_path / "run.json")
    assert '"format": 3' in (tmp_path / "run.json").read_text()
    assert places(Played(tmp_path / "run.json")) == places(session)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("positions: {a: [2, 0]}", 'line 2: the position of node "a" cannot be'),
        ("positions: {a: [nan, 0]}", "two numbers from 0 to 1"),
        ("positions: {c: [0, 0]}", 'line 2: .*"c"'),
        ("positions: [1, 2]", "takes a place for each node"),
        ("lesson: {qestion: Why}", 'Did you mean "question"'),
        ("protocol: mine.py", "never loads code"),
        ("values: values.csv", "line 2: the page cannot read a file of values"),
        ("graph: {file: graph.csv}", "cannot read a graph's file"),
        ("graph: {generate: ring, n: 4000000}", "past the playground's limit"),
        ("description: " + "long " * 60_000, "up to 250 kB"),
    ],
    ids=lambda value: value[:24],
)
def test_a_file_that_the_page_cannot_open_is_refused_and_nothing_is_lost(keys, words):
    session = Played("merge")
    before = session.view()
    text = keys if keys.startswith("graph") else f"graph: {{edges: [a -> b]}}\n{keys}"
    assert re.search(words, load(session, text)["error"])
    assert session.view() == before


def test_a_file_opens_from_the_page_and_undo_brings_the_drawing_back():
    session = Played("merge")
    assert load(session, "graph: {edges: [A -> b]}\npositions: {A: [0.2, 0.4]}", "Week 3.yaml") == {}
    assert (session.view()["title"], places(session)["A"]) == ("Week 3", (0.2, 0.4))
    session.do("undo")
    assert session.view()["title"] == "One new edge"


def test_a_weight_is_edited_at_the_start_and_later(tmp_path):
    session = Played("example1")
    load(session, "graph: {edges: [[a, b, 2], [b, c, 3]]}\nprotocol: bellman-ford")
    session.do("weigh", ends=["a", "b"], weight=4)
    session.do("go", round=3)
    assert session.column("distance")["c"] == "7"
    for weight in (2, 0.5):
        session.do("weigh", ends=["b", "c"], weight=weight)
    assert session.view()["run"]["graph"]["weights"] == ["4", "0.5"]
    session.do("go", round=9)
    assert session.column("distance")["c"] == "4.5"
    assert sccagents.run(session.saved(tmp_path)).final["distance"]["c"] == 4.5
    assert "no link" in session.do("weigh", ends=["c", "a"], weight=1)["error"]


@pytest.mark.parametrize(("weight", "label"), [(1234567.5, "1234567.5"), (1 / 3, "≈0.3333")])
def test_a_weight_is_written_in_full_or_marked_as_rounded(weight, label):
    session = Played("example1")
    session.do("weigh", ends=["1", "2"], weight=weight)
    assert session.view()["run"]["graph"]["weights"][0] == label


def test_a_link_that_got_a_weight_can_be_deleted_in_the_same_round():
    session = Played("bellman-ford")
    session.do("go", round=1)
    session.do("weigh", ends=["a", "b"], weight=4)
    assert session.do("unlink", ends=["a", "b"]) == {}
    assert session.view()["histories"][0]["words"] == "unlink a → b after round 1"


@pytest.mark.parametrize("first", [None, "paper"])
def test_parameters_come_back_with_their_protocol(first):
    session = Played("average-stop", first)
    for protocol in ("paper", "max-tracking", "average-stop"):
        assert session.do("set", protocol=protocol) == {}
    assert ("bound", "5") in session.view()["settings"]["parameters"]


def test_a_scripted_event_is_on_the_line_and_is_named_when_it_stands_in_the_way():
    session = Played("split")
    assert session.view()["histories"][0]["scripted"] == [(12, "unlink 2 → 3 in round 12")]
    session.do("go", round=2)
    assert 'the scenario has "unlink 2 → 3 in round 12"' in session.do("delete", node="3")["error"]
    session.do("go", round=0)
    assert session.do("delete", node="3") == {}


def test_a_scenario_says_which_protocol_it_was_made_with(cli, tmp_path):
    (tmp_path / "my own.py").write_text(TEMPLATE)
    file = Played("example1", "my own.py").saved(tmp_path)
    assert "--protocol 'my own.py'" in file.read_text("utf-8")
    assert "made with the protocol Mine in my own.py, but it runs under paper" in " ".join(
        cli("run", file).out.split()
    )
    assert "made with" not in cli("run", file, "--protocol", "my own.py").out
    assert "made with the protocol Mine in my own.py" in Played(file).view()["panel"]["lines"][-1].text


def test_the_command_of_a_download_is_quoted_for_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my own.py").write_text(TEMPLATE)
    session = Played("example1", "my own.py")
    monkeypatch.setattr(sys, "platform", "win32")
    assert session.do("download", what="scenario")["remark"].endswith('--protocol "my own.py"')


def test_the_homework_judges_a_protocol_of_the_users_and_no_other(tmp_path):
    (file := tmp_path / "mine.py").write_text(TEMPLATE)
    session = Played("homework", str(file))
    session.do("go", round=99)
    assert 'no field "distance"' in str(session.view()["summary"])
    assert session.do("download", what="scenario")["remark"].endswith("--judge homework")
    session.do("set", protocol="max-consensus")
    assert ("Correct", "yes, by the protocol's own check", "good") in session.view()["summary"]


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_rule_is_the_source_of_step(name):
    method = "on_start" if issubclass(BUILT_IN[name], Reactive) else "step"
    code = getattr(BUILT_IN[name], method).__code__
    with open(code.co_filename, encoding="utf-8") as file:  # noqa: PTH123
        source = file.read().split("\n")
    lines = rule_of(BUILT_IN[name])[0].lines
    assert lines[0].code.startswith(f"def {method}(")
    assert all(source[line.number - 1].strip() == line.code.strip() for line in lines)


def test_the_lines_of_steps_1_to_4_are_tied_to_their_fields():
    def ties(name):
        return [
            [(line.step, line.sets) for line in lines if line.sets] for _, lines in rule_of(BUILT_IN[name])
        ]

    assert ties("paper")[0][:4] == [("Step 1", "x"), ("Step 2", "y"), ("Step 3", "z"), ("Step 4", "w")]
    own, inherited = ties("journal")
    assert (None, "w") in own and [field for _, field in inherited] == ["x", "y", "z"]


@pytest.mark.parametrize(
    "name", ["example1", "local", "delays", "gossip", "merge", "lcr", "echo", "average-stop"]
)
def test_a_message_on_its_way_holds_what_its_receiver_then_hears(name):
    session = Played(name)
    sent, heard = set(), set()
    for k in range(6):
        session.do("go", round=k)
        run = session.view()["run"]
        for edge, _, _, text, _ in run["flying"]:
            sent.add((*run["graph"]["edges"][edge], run["contents"][text]))
        for edge, text in run["arriving"].items() if run["ticks"] else ():  # some never wait for a whole tick
            sent.add((*run["graph"]["edges"][edge], run["contents"][text]))
        for receiver, lines in enumerate(run["heard"][-1]):
            for line in lines:
                if match := re.fullmatch(r"Heard from (\w+)(?: \(.*?\))?: (.*)\.", run["texts"][line]):
                    heard.add((run["keys"].index(match[1]), receiver, match[2]))
    assert heard and heard <= sent
