"""What the figures of a sweep show, what they leave out, and what their captions say."""

import math

import pytest

from sccagents.studies.sweeps.charts import chart_against
from sccagents.studies.sweeps.rows import OWN_COLUMNS
from sccagents.views.figures import draw_figure
from sccagents.views.intervals import estimate_of_mean, wilson
from tests.support import AWKWARD


def run(time=None, agreed=None, **cells):
    """Give the row of a run. With a time, it agreed then, and was ended much later."""
    consensus = {"consensus_time": time, "consensus_round": time, "consensus_messages": time and 4 * time}
    usual = {"seed": 0, "run": 1, "rounds": 900, "messages": 3600, "seconds": 0.1, "ended": "settled"}
    reached = {"consensus_reached": True if time else agreed}
    return dict.fromkeys(OWN_COLUMNS) | usual | consensus | reached | cells


def test_the_intervals_are_students_and_wilsons():
    for size, point in {2: 12.706, 5: 2.776, 6: 2.571, 10: 2.262, 31: 2.042, 121: 1.980}.items():
        mean, low, high = estimate_of_mean([1] + [0] * (size - 1))  # its standard error is 1 / size
        assert (mean, high - mean, mean - low) == pytest.approx(
            (1 / size, point / size, point / size), rel=3e-4
        )
    assert estimate_of_mean([3]) == (3, None, None)
    assert wilson(8, 10) == pytest.approx((0.490, 0.943), abs=0.001)


def test_a_study_of_consensus_shows_its_time_and_not_when_the_runs_were_ended():
    rows = [run(time, n="1", correct=True) for time in (2, 4, 9)] + [run(6, n="2", ended="limit")]
    chart = chart_against("n", ["n"], rows)
    assert list(chart.plots) == ["consensus_time", "consensus_messages"]
    (plot,) = chart.plots["consensus_time"]
    assert plot.y_label == "time to consensus (rounds)"
    assert plot.curves[0].means == {1: estimate_of_mean([2, 4, 9]), 2: (6, None, None)}
    assert "0 of 4 runs never agreed" in chart.caption and "1 of 4 runs reached the limit" in chart.caption


def test_ticks_are_not_called_rounds_and_rounds_are_shown_only_if_the_nodes_share_them():
    assert "consensus_round" not in chart_against("n", ["n"], [run(2.5, n="1", consensus_round=4)]).plots
    plots = chart_against("n", ["n"], [run(12, n="1", consensus_round=4)]).plots
    assert [row[0].y_label for row in plots.values()][:2] == [
        "time to consensus (ticks)",
        "rounds to consensus",
    ]


def test_runs_that_never_agreed_are_counted_and_their_points_are_marked():
    rows = [run(3, n="1"), run(5, n="2"), *(run(agreed=False, n=n, ended="limit") for n in "233")]
    chart = chart_against("n", ["n"], rows)
    (plot,) = chart.plots["consensus_time"]
    assert (plot.xs, list(plot.curves[0].means), plot.curves[0].partial) == ([1, 2, 3], [1, 2], {2})
    assert [each.mean for each in chart.plots["consensus_reached"][0].curves[0].means.values()] == [1, 0.5, 0]
    assert "3 of 5 runs never agreed" in chart.caption


@pytest.mark.parametrize("ending", ["limit", "stalled"])
def test_a_run_that_was_cut_short_has_no_length(ending):
    rows = [run(n="1", rounds=7, ended="halted"), run(n="1", ended=ending), run(n="2", ended=ending)]
    chart = chart_against("n", ["n"], rows)
    assert chart.plots["rounds"][0].curves[0].means == {1: (7, None, None)} and "2 of 3 runs" in chart.caption
    assert list(chart_against("n", ["n"], rows[1:]).plots) == (["ended"] if ending == "limit" else [])


def test_other_keys_become_lines_then_columns_and_are_pooled_only_when_there_are_too_many():
    def chart(ps, qs):
        rows = [run(1, n=n, p=p, q=q, r="x") for n in ("10", "2") for p in ps for q in qs]
        return chart_against("n", ["n", "p", "q", "r"], rows)

    def layout(ps, qs):
        return {
            plot.title: [each.label for each in plot.curves] for plot in chart(ps, qs).plots["consensus_time"]
        }

    assert layout("ab", "c") == {"": ["p = a", "p = b"]}
    assert layout("abc", ["null", "e"]) == {title: ["p = a", "p = b", "p = c"] for title in ("no q", "q = e")}
    assert layout("abcde", "fghij") == {"": [""]}
    assert "All runs have r = x" in chart("ab", "cd").caption
    assert "pooled over p, q" in chart("abcde", "fghij").caption


def test_any_name_and_any_number_can_be_drawn():
    values = [-1e9, 0, math.nan, math.inf, 1e300]
    rows = [
        run(n=AWKWARD[seed % 2], seed=seed, **{"$\\frac{_中": value}) for seed, value in enumerate(values)
    ]
    for key, sample in (("n", rows), ("seed", rows), ("n", [run(n="1", ended=None)])):
        chart = chart_against(key, ["n"], sample)
        images = draw_figure("$\\frac{", list(chart.plots.values())[:1], chart.caption)
        assert images["png"].startswith(b"\x89PNG") and b"/Type3" not in images["pdf"]
