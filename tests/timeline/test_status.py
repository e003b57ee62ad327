"""The tables of statuses and transitions, and that the timeline and the engine follow them."""

import json

import pytest

from sccagents import InputError, Result
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.events import StatusEvent
from sccagents.timeline.kinds import KINDS
from sccagents.timeline.status import (
    END_OF_STALL,
    HALT,
    STALL,
    TRANSITIONS,
    Status,
    StatusError,
    status_after,
)
from sccagents.views.explain import Explainer
from tests.support import run_on
from tests.timeline.test_kinds import Adder

RING = "a -> b -> c -> a"


def statuses(result, node=0):
    return [frame.standings[node].status for frame in TraceIndex(result._record).frames_by_round()]


def test_the_transitions_name_just_the_events_that_change_a_status():
    events = {event for row in KINDS.values() for event in (row.opens, row.closes) if event}
    of_the_timeline = {event.kind for event in events if issubclass(event, StatusEvent)}
    listed = {kind for following in TRANSITIONS.values() for kind in following}
    assert listed == of_the_timeline | {HALT, STALL, END_OF_STALL}
    assert {then.lasting for following in TRANSITIONS.values() for then in following.values()} <= set(
        TRANSITIONS
    )


@pytest.mark.parametrize("status", [Status.HALTED, Status.STALLED])
def test_what_may_meet_a_running_node_may_meet_one_that_stopped_by_itself(status):
    """A scenario is checked before the run, when no one knows which nodes will halt or stall."""
    assert TRANSITIONS[Status.RUNNING].keys() - {HALT, STALL} <= TRANSITIONS[status].keys()


def test_a_pair_that_is_not_listed_raises():
    with pytest.raises(StatusError, match="does not list `restart` for a node whose status is `running`"):
        status_after(Status.RUNNING, "restart")


def test_a_scenario_whose_pair_is_not_listed_is_refused():
    with pytest.raises(InputError, match='at 3, node "a" is not there'):
        run_on(RING, Adder, faults=[{"crash": "a", "at": 3}], changes=[{"leave": "a", "at": 2}])


def test_a_missed_round_is_never_taken_for_a_halt():
    result = run_on(RING, Adder, faults=[{"crash": "a", "at": 2}])
    result._record.trace.events.clear()
    with pytest.raises(StatusError, match="missed round 2"):
        Explainer(result._record).lines(2, 0)


def test_a_saved_result_whose_events_leave_a_gap_is_damaged(tmp_path):
    run_on(RING, Adder, faults=[{"crash": "a", "at": 2}]).save(tmp_path / "run.json")
    saved = json.loads((tmp_path / "run.json").read_text())
    saved["timeline"]["events"] = []
    (tmp_path / "run.json").write_text(json.dumps(saved))
    with pytest.raises(InputError, match="damaged"):
        Result.load(tmp_path / "run.json")


def test_a_node_that_is_down_for_two_reasons_shows_each():
    faults = [{"crash": "a", "at": 1, "until": 5}]
    result = run_on(RING, Adder, faults=faults, changes=[{"leave": "a", "at": 2, "until": 4}])
    away = [Status.LEFT_WHILE_CRASHED] * 2
    assert statuses(result)[:7] == ["running", "crashed", *away, "crashed", "restarted", "running"]
    assert "It crashed in round 1" in Explainer(result._record).lines(4, 0)[-1]


def test_a_halt_that_a_restart_undid_is_known_even_in_a_result_that_did_not_save_it(tmp_path):
    result = run_on(RING, Adder, faults=[{"crash": "a", "at": 7, "until": 8}])
    assert statuses(result)[5:9] == ["running", "halted", "crashed", "restarted"]
    result.save(tmp_path / "run.json")
    saved = json.loads((tmp_path / "run.json").read_text())
    assert saved.pop("undone_halts") == [[0, 5]]
    (tmp_path / "run.json").write_text(json.dumps(saved))
    assert statuses(Result.load(tmp_path / "run.json")) == statuses(result)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"network": {"synchronizer": "none"}},
        {"network": {"synchronizer": "none"}, "schedule": [{"step": "a"}] * 5},
    ],
)
def test_the_table_alone_decides_whether_a_node_comes_back_with_its_state(keys, monkeypatch):
    monkeypatch.setitem(TRANSITIONS[Status.CRASHED], "restart", Status.RUNNING)
    result = run_on(RING, Adder, faults=[{"crash": "a", "at": 3, "until": 4}], **keys)
    trace = result._record.trace
    assert [row["steps"] for k, row in enumerate(trace.rows[0]) if trace.stepped(k, 0)] == [0, 1, 2, 3, 4, 5]
    assert Status.RESTARTED not in statuses(result)
