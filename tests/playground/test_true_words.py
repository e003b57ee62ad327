"""The page says only what is so: of the verdict, of each node's status, and of its histories."""

import json
import os
import re

import pytest

import sccagents
from sccagents.views.explain import Explainer
from sccagents.views.replay.rounds import rounds_data
from tests.playground.playing import Played
from tests.views.runs import BUNDLED, record_of

END = 1000
COUNTER = """
from sccagents import Message, Protocol

class Count(Message):
    y: int

class Counter(Protocol[Count]):
    def start(self, node):
        return Count(y=0)

    def step(self, node, state, inbox):
        return Count(y=min(state.y + 1, 2))

    def expected(self, graph):
        return {"1": {"y": 2}}
"""


def view_at(session, k):
    assert "error" not in session.do("go", round=k)
    return session.view()


def groups(view):
    return {line.label: line.text for line in view["panel"]["lines"] if line.label}


@pytest.fixture
def counter(tmp_path):
    (tmp_path / "mine.py").write_text(COUNTER)
    return tmp_path / "mine.py"


def test_a_lost_message_is_in_one_round(cli):
    scenario = sccagents.Scenario(
        graph={"edges": ["a <-> b"]},
        protocol="gossip",
        network={"synchronizer": "none", "delay": 3},
        faults=[{"drop": "a -> b", "at": 1}],
    )
    record = record_of(scenario)
    scenario.save("drop.yaml")
    printed = re.findall(r"k = (\d+) .*lost: a->b", cli("run", "drop.yaml").out)
    rounds = range(len(record.trace))
    explained = [k for k in rounds if "Lost on the way" in " ".join(Explainer(record).lines(k, 1))]
    assert list(map(int, printed)) == explained == [5]


def test_a_node_of_which_the_judge_says_nothing_is_not_counted_as_right(counter):
    echo = Played("echo")
    assert view_at(echo, 0)["run"]["stories"][-1].endswith("the right answer: 0 of 6; 5 not judged.")
    assert groups(echo.view()).keys() == {"Not yet", "Not judged"}
    assert view_at(echo, END)["run"]["stories"][-1].endswith("the right answer: 6 of 6.")  # by `verify`
    view = view_at(Played("example1", str(counter)), END)
    assert view["run"]["stories"][-1].endswith("the right answer: 1 of 6; 5 not judged.")
    assert groups(view) == {"Yes": "1", "Not judged": "2, 3, 4, 5, 6"}


def test_a_saved_result_knows_which_nodes_were_not_judged(counter, tmp_path):
    counter.write_text(COUNTER.replace('{"y": 2}', '{"y": 3}'))
    result = sccagents.run("example1", protocol=str(counter), trace=True)
    result.save(tmp_path / "run.json")
    for each in (result, sccagents.Result.load(tmp_path / "run.json")):
        assert rounds_data(each._record)["stories"][-1].endswith("that is right: 0 of 6; 5 not judged.")


@pytest.mark.parametrize("name", BUNDLED)
def test_the_panel_lists_each_node_once_and_shows_every_status(name):
    session = Played(name)
    for k in (0, 2, END):
        view = view_at(session, k)
        run = view["run"]
        listed = [name for text in groups(view).values() for name in text.split(", ")]
        present = [name for name, look in zip(run["keys"], run["looks"][-1], strict=True) if look != "away"]
        assert not listed or len(present) > 12 or sorted(listed) == sorted(present)
        assert view["ended"] or "does not accept" not in json.dumps(view["panel"])
    report = session._scene.record.report
    for badge, names in (("halted", report.halted_in or ()), ("stalled", report.waiting)):
        marked = {
            name for name, badges in zip(run["keys"], run["badges"][-1], strict=True) if badge in badges
        }
        assert marked == set(names) - set(report.crashed)


def test_a_wrong_node_is_listed_with_the_reason():
    view = view_at(Played("lossy"), END)
    assert groups(view) == {"Yes": "1, 2, 3, 4", "Wrong answer": "5, 6"}
    reasons = [line.text for line in view["panel"]["lines"][3:]]
    assert "the longest path into 6 is" in reasons[0]
    assert reasons[1:] == ["node 5 has z = {5}; right is {5,6}"]


def test_a_wrong_answer_does_not_hide_a_halt():
    assert ["wrong", "halted"] in view_at(Played("early-stop"), END)["run"]["badges"][-1]


@pytest.mark.parametrize("name", ["luby", "floodset"])
def test_a_check_that_fails_before_the_end_does_not_read_as_an_error(name):
    (first, *_) = view_at(Played(name), 0)["panel"]["lines"]
    assert first.tone == "plain" and first.text.startswith("The nodes are still at work")


def test_a_history_that_lacks_an_action_of_its_parent_says_so():
    session = Played("example1")
    session.do("go", round=1)
    session.do("crash", node="3")
    session.do("cut", ends=["1", "2"])
    session.do("go", round=4)
    session.do("go", round=1)
    session.do("restart", node="3")
    assert session.view()["histories"][1]["words"] == "leaves A after round 1: without crash 3"


def test_the_result_of_an_earlier_version_is_called_so(counter):
    session = Played("example1", str(counter))
    assert view_at(session, END)["run"]["stories"][-1].startswith("The run has settled.")
    counter.write_text(COUNTER + "def (")
    os.utime(counter, (0, 0))
    assert session.reload()
    view = session.view()
    assert view["run"]["stories"][-1].startswith("Earlier version: The run has settled.")
    assert "earlier version" in view["summary"][0][1]
    assert any("earlier version" in line.text for line in view["panel"]["lines"])
