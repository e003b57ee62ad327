"""The replay, explanation and notebook, for runs that change, crash, converge or follow a schedule."""

import re
from functools import cache

import networkx as nx

import sccagents
from sccagents.views.explain import Explainer
from sccagents.views.notebook import notebook_html
from sccagents.views.replay.rounds import rounds_data
from tests.views.browsing import Visitor, launched
from tests.views.runs import bundled_record, record_of


@cache
def churn():
    return record_of(
        sccagents.Scenario(
            graph={"edges": ["a <-> b <-> c <-> d"]},
            protocol="min-consensus",
            values={"a": 1, "b": 5, "c": 7, "d": 8},
            faults=[{"crash": "d", "at": 1}],
            changes=[
                {"join": "e", "at": 2},
                {"link": "e <-> c", "at": 2},
                {"leave": "a", "at": 3},
                {"value": {"b": 0.5}, "at": 3},
            ],
        )
    )


def said(record, k, name):
    return Explainer(record).lines(k, record.graph.index[name])


def test_each_kind_of_change_is_explained_where_it_shows():
    assert said(churn(), 1, "e") == ["It has not joined the network yet."]
    assert said(churn(), 2, "e") == ["It joins the network, and starts with y = 5."]
    assert "It has gained links from e and to e." in said(churn(), 2, "c")
    assert said(churn(), 3, "b")[-3:] == [
        "It has lost links from a and to a.",
        "Its own value is now 0.5.",
        "y = 0.5: its own new value, which beats 1.",
    ]
    assert said(churn(), 4, "a")[0].startswith("It left in round 3")
    assert "y = 0.5: the smallest value heard, from b. It beats its own 1." in said(churn(), 4, "c")


def test_the_colours_follow_the_true_sccs_of_each_round():
    record, graph = (
        bundled_record("split"),
        nx.DiGraph(["12", "21", "23", "34", "43", "45", "56", "65", "61"]),
    )
    for k, found in enumerate(rounds_data(record)["colouring"]["found"]):
        if k == 12:
            graph.remove_edge("2", "3")
        sccs = list(nx.strongly_connected_components(graph))
        right = [name in z and set(z) in sccs for name, z in record.trace[k]["z"].items()]
        assert [group >= 0 for group in found] == right


def test_only_a_protocol_that_seeks_a_maximum_is_said_to():
    def words(record):
        data = rounds_data(record)
        return " ".join([*data["stories"], *data["texts"]])

    assert "maximum" in words(bundled_record("consensus"))
    for record in (churn(), bundled_record("average"), bundled_record("floodset")):
        assert not re.search("maximum|largest|larger", words(record))


def test_numbers_are_shown_to_the_tolerance():
    record = bundled_record("average-stop")
    assert record.report.tolerance == 0.01
    assert max(map(len, re.findall(r"\.(\d+)", " ".join(rounds_data(record)["texts"])))) == 2


def test_a_saved_result_and_a_notebook_know_the_changes_too(tmp_path):
    sccagents.run("merge", trace=True).save(tmp_path / "merge.json")
    assert rounds_data(sccagents.Result.load(tmp_path / "merge.json")._record) == rounds_data(
        bundled_record("merge")
    )
    assert "join e at 2" in re.sub("<iframe.*</iframe>", "", notebook_html(churn()), flags=re.DOTALL)


def test_the_page_draws_changes_counts_the_living_and_goes_through_a_schedule(chromium, tmp_path):
    scheduled = sccagents.Scenario(
        graph={"edges": ["a -> b <-> c"]},
        protocol="max-consensus",
        network={"synchronizer": "none"},
        schedule=[{"step": "b", "read": ["a@0"]}, {"step": "b", "read": ["c@0"]}],
    )
    with launched(chromium) as browser:
        visitor = Visitor(browser, tmp_path)
        page, drawn = visitor.open(churn()), []
        for _ in range(4):
            page.keyboard.press("ArrowRight")
            kinds = (".edge.absent", ".edge.new", ".edge.gone", ".node.away")
            drawn.append([page.locator(f"#graph {kind}").count() for kind in kinds])
        assert drawn == [[2, 0, 0, 1], [0, 2, 0, 0], [0, 0, 2, 1], [2, 0, 0, 1]]
        assert "Live nodes that have the minimum: 2 of 3." in page.inner_text("#story")
        visitor.open(record_of(scheduled)).get_by_role("slider").fill("2")
        page.get_by_role("button", name="Node b").click()
        assert page.inner_text("#round").startswith("Tick 2 of")
        assert "scheduled step 2 of 2, node b reads c@0" in page.inner_text("#story")
        assert "Node b in round 2\nHeard from c (its round 0): y = 3." in page.inner_text("#node-panel")
        visitor.check()
