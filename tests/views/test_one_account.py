"""The terminal, the replay and the playground give one account of a run, and it is the verdict's."""

from dataclasses import replace

import pytest

import sccagents
from sccagents.results.correctness import Answer, goal_of
from sccagents.results.trace import Incident
from sccagents.results.trace_index import TraceIndex
from sccagents.views.explain import Explainer
from sccagents.views.replay.colouring import SEARCHING, WRONG
from sccagents.views.replay.rounds import rounds_data
from sccagents.views.summary import summary_lines
from sccagents.views.terminal.round_header import RoundHeaders
from tests.playground.playing import Hands, Played, started
from tests.views.browsing import launched
from tests.views.runs import BUNDLED, bundled_record, random_graph, record_of


def play(session, verb, **keys):
    """Carry out a command, and give the page's data for the run."""
    assert "error" not in session.do(verb, **keys)
    return session.view()["run"]


@pytest.mark.parametrize("name", BUNDLED)
def test_the_replay_and_the_playground_end_as_the_verdict_does(name):
    record = bundled_record(name)
    index = TraceIndex(record)
    assessments = goal_of(index).assess(index.frames_by_round()[-1])
    replayed = rounds_data(record)["colouring"]["found"][-1]
    played = play(Played(name), "go", round=1000)["colouring"]["found"][-1]
    for node, assessment, group, other in zip(record.graph.names, assessments, replayed, played, strict=True):
        if node in record.report.liars:
            assert assessment.answer is Answer.LIAR and group == other == SEARCHING
            continue
        names_nobody = record.verdict.correct is False and not record.verdict.wrong_nodes
        if node in record.verdict.unjudged_nodes or names_nobody:
            assert assessment.answer is Answer.UNJUDGED and other == SEARCHING
            continue
        assert min(group, 0) == min(other, 0)
        if assessment.answer is not Answer.DOWN:
            is_wrong = node in record.verdict.wrong_nodes
            assert (assessment.answer is Answer.RIGHT) == (not is_wrong)
            assert (group == WRONG) == (is_wrong and record.report.ended.is_success)


def test_having_the_maximum_and_having_the_right_answer_are_two_facts(chromium):
    with launched(chromium) as browser:
        with started("switching") as (_, address):
            hands = Hands(browser, address)
            hands.step(7)
            assert "Nodes that have the maximum: 4 of 4." in hands.text("#story")
        with started("consensus") as (_, address):
            hands = Hands(browser, address)
            hands.press("End")
            hands.click_link("c", "d")
            hands.press("Delete", "End")
            assert set(hands.column("y").values()) == {"9"}
            assert "have the maximum: 6 of 6; the right answer: 1 of 6." in hands.text("#story")
            assert "Yes: c\nWrong answer: a, b, d, e, f\nnode a has y = 9" in hands.text("#node-panel")
            assert hands.logged == []


def test_the_terminal_marks_every_wrong_scc_even_of_a_saved_result(tmp_path):
    record = record_of(random_graph(60, 200), protocol="literal")
    sccagents.Result(record).save(tmp_path / "run.json")
    for each in (record, sccagents.Result.load(tmp_path / "run.json")._record):
        marked = {record.graph.names[cell.node] for cell in goal_of(TraceIndex(each)).wrong_cells()}
        assert marked == record.verdict.wrong_nodes


def test_the_terminal_announces_faults_in_the_words_of_the_replay():
    faults = [{"cut": "a -> b", "at": 1, "until": 3}, {"drop": "b -> c", "at": 2}, {"crash": "c", "at": 4}]
    record = record_of(sccagents.Scenario(graph={"edges": ["a -> b -> c"]}, protocol="gossip", faults=faults))
    headers = RoundHeaders(TraceIndex(record))
    stories = rounds_data(record)["stories"]
    for k, words in enumerate(["cut a->b", "drop b->c", "mend a->b", "crash of c"], 1):
        assert headers.words(k) == words
        assert f"Now: {words.replace('->', ' → ')}.\n" in stories[k]


@pytest.mark.parametrize("name", ["restart", "gossip"])
def test_an_incident_of_a_new_kind_is_named_and_changes_no_status(name):
    record = record_of(name)
    before = rounds_data(record)
    record.trace.events += [Incident(0, 2, 2, "jolt"), Incident(2, 4, 4, "jolt")]
    after = rounds_data(replace(record))
    for key in ("status", "timeline", "colouring", "cells"):
        assert after[key] == before[key]
    assert "A fault struck it in this round: jolt." in Explainer(record).lines(2, 0)


def test_the_closing_headline_gives_the_result():
    lacking = "No consensus: the maximum, 9, did not reach a. No node made a mistake. The run has settled."
    assert rounds_data(bundled_record("no-consensus"))["stories"][-1].startswith(lacking)
    assert play(Played("no-consensus"), "go", round=1000)["stories"][-1].startswith(lacking)
    assert (
        "Consensus on y = 9. The answer is right." in rounds_data(bundled_record("consensus"))["stories"][-1]
    )


@pytest.mark.parametrize("name", ["example1", "consensus", "lcr", "floodset"])
def test_the_summary_gives_no_verdict_before_the_run_has_ended(name):
    verdicts = {"Correct", "Consensus", "Final", "SCCs", "Sources"}
    assert "Correct" in {line.label for line in summary_lines(bundled_record(name))}
    run = sccagents.Simulation(name)._run
    for time in (0, 1):
        run.go_to(time)
        assert not verdicts & {line.label for line in summary_lines(run.snapshot().record)}


def test_every_view_writes_a_number_with_all_its_digits():
    scenario = sccagents.Scenario(
        graph={"edges": ["a -> b -> a"]},
        protocol="max-consensus",
        changes=[{"value": {"a": 1234567.5}, "at": 2}],
        network={"loss": 0.01234567},
    )
    record = record_of(scenario)
    assert "1234567.5" in RoundHeaders(TraceIndex(record)).words(2)
    assert "1234567.5" in rounds_data(record)["stories"][2]
    assert "1234567.5" in " ".join(Explainer(record).lines(2, 0))
    summary = {line.label: line.text for line in summary_lines(record)}
    assert "1234567.5" in summary["Changes"]
    assert "loss 1.234567%" in summary["Network"]


def test_the_key_names_a_removed_link_only_while_the_playground_draws_it(chromium):
    with launched(chromium) as browser, started("consensus") as (_, address):
        hands = Hands(browser, address)
        hands.step(1)
        hands.click_link("c", "d")
        hands.press("Delete")
        drawn = []
        for _ in range(3):
            hands.step(1)
            drawn.append(hands.page.locator("#graph .edge.gone").count())
            assert ("link removed" in hands.text("#legend")) == bool(drawn[-1])
        assert drawn == [1, 0, 0]
