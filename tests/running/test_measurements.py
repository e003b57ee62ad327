"""What a protocol or its judge measures at the end of a run."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import sccagents
from sccagents import InputError, Protocol, ProtocolError, Result, Simulation
from sccagents.protocols import MaxConsensus
from tests.support import AWKWARD, run_on


def measuring(given):
    return type("Measuring", (MaxConsensus,), {"measurements": lambda self, graph, states, run: given})


class Thrift(MaxConsensus):
    def measurements(self, graph, states, run):
        total = sum(state.y for state in states.values())
        return {"per link": run.messages / graph.number_of_edges(), "total": total, "at": run.round}


def test_measurements_see_the_end_of_the_run_and_are_shown_and_saved(tmp_path):
    result = run_on("a -> b -> c", Thrift, values={"a": 7, "b": 0, "c": 0}, stop="consensus")
    assert result.measurements == {"per link": 2, "total": 21, "at": 2}
    assert "Measured   per link = 2\n           total = 21\n" in str(result)
    result.save(tmp_path / "run.json")
    assert Result.load(tmp_path / "run.json").measurements == result.measurements
    assert Simulation(tmp_path / "run.json", protocol=Thrift).run().measurements == result.measurements
    assert "measurements" not in sccagents.run("consensus").to_json()


def test_the_judge_supplies_the_measurements():
    class Judge(Protocol):
        def verify(self, graph, states):
            return True

        def measurements(self, graph, states, run):
            return {"nodes": len(states)}

    assert sccagents.run("example1", protocol=Thrift, judge=Judge).measurements == {"nodes": 6}
    assert sccagents.run("example1", protocol=Thrift, judge="max-consensus").measurements == {}


def test_every_kind_of_number_is_taken_and_survives_strict_json(tmp_path):
    given = [np.int8(3), np.float32(0.5), np.array(2.0), np.True_, Fraction(1, 4), Decimal("1.5"), -(10**400)]
    names = AWKWARD[: len(given)]
    result = run_on("a -> b", measuring(dict(zip(names, given, strict=True)) | {"n": math.nan, "no": None}))
    result.save(tmp_path / "run.json")
    json.loads((tmp_path / "run.json").read_text(), parse_constant=pytest.fail)
    for each in (result, Result.load(tmp_path / "run.json")):
        assert repr(list(each.measurements.values())) == "[3, 0.5, 2.0, 1, 0.25, 1.5, -inf, nan]"
        assert list(each.measurements) == [*names, "n"] and not each.notes and "\x1b" not in str(each)


@pytest.mark.parametrize(
    ("given", "kept", "words"),
    [
        ({"a": "3", "b": 1}, {"b": 1}, 'for "a", which is left out'),
        ({"a": np.zeros(2)}, {}, "Give one number"),
        ({"a": 1j}, {}, "Give one number"),
        ({3: 1, "b": 1}, {"b": 1}, 'the key "3"'),
        ([1, 2], {}, "Return a dict of numbers"),
        (None, {}, "Return a dict of numbers"),
    ],
)
def test_what_is_no_named_number_is_left_out_with_a_note(given, kept, words):
    result = run_on("a -> b", measuring(given))
    assert (result.ok, result.measurements, words in result.notes[0]) == (True, kept, True)


def test_an_exception_names_its_line_but_does_not_hide_a_failed_run():
    class Dividing(MaxConsensus):
        def measurements(self, graph, states, run):
            return {"share": 1 / 0}

    with pytest.raises(ProtocolError, match=r"(?s)in `measurements`.*test_measurements\.py, line"):
        run_on("a -> b", Dividing)
    wrong = run_on("a -> b -> c", Dividing, values={"a": 7, "b": 0, "c": 0}, stop=1)
    assert wrong.correct is False and "ZeroDivisionError" in wrong.notes[-1]


@pytest.mark.parametrize(
    "helper",
    [lambda self, node, state, inbox: 1 / 0, lambda self: 1 / 0, property(lambda self: 1 / 0), [1.5, 2.5]],
)
def test_an_authors_own_helper_of_that_name_only_gets_a_warning(helper):
    with pytest.warns(UserWarning, match="`measurements` is ignored"):
        result = run_on("a -> b", type("Own", (MaxConsensus,), {"measurements": helper}))
    assert result.ok and result.measurements == {}


def test_agents_on_a_cluster_refuse_to_measure():
    pytest.importorskip("distributed", reason="it needs the cluster extra")
    with pytest.raises(InputError, match="cannot show a judge the `run`"):
        sccagents.run("consensus", protocol=Thrift, scheduler="unused")
