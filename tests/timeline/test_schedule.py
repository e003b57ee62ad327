"""A scenario's `schedule`: the steps that it names are taken on the agents, and then the clocks go on."""

import re
from pathlib import Path

import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Result, Scenario, Simulation

OVERTAKEN = """\
graph: {edges: [a <-> b]}
protocol: alternating-bit
network: {synchronizer: none}
schedule:
  - {step: a}
  - {step: b, read: [a@0]}
  - {step: a, read: b@1}
  - {step: b, read: [a@2, a@1]}
"""


class Log(Message):
    steps: int = 0
    inboxes: tuple[str, ...] = ()


class Logger(Protocol):
    def start(self, node):
        return Log()

    def step(self, node, state, inbox):
        heard = " ".join(f"{sender}@{message.steps}" for sender, message in inbox)
        return Log(steps=state.steps + 1, inboxes=(*state.inboxes, heard))

    def halted(self, state):
        return state.steps == 4


def scheduled(*steps, network=(), **keys):
    return Scenario(
        graph={"edges": ["a -> c", "b -> c"]},
        network={"synchronizer": "none", **dict(network)},
        schedule=[{"step": node, "read": read} for node, *read in map(str.split, steps)],
        **keys,
    )


def test_each_step_reads_just_what_it_is_told_to():
    scenario = scheduled("a", "c b@0 a@1", "c", "c a@0 b@0", network={"delay": [3, 9], "loss": 0.9})
    result = sccagents.run(scenario, protocol=Logger, trace=True)
    assert result.final["inboxes"]["c"][:3] == ["b@0 a@1", "", "a@0 b@0"]
    assert (result.ended, result.notes, result.messages.duplicated) == ("halted", [], 1)
    messages = result.messages
    assert messages.sent + messages.duplicated == messages.delivered + messages.lost + messages.in_flight
    assert result.trace.times[2][:4] == [0, 2, 3, 4]


def test_what_the_schedule_leaves_unread_arrives_after_it():
    result = sccagents.run(scheduled("a", "a", "c a@1"), protocol=Logger)
    assert result.final["inboxes"]["c"][:2] == ["a@1", "a@0 b@0 a@2"]


def test_a_run_does_not_settle_before_its_schedule_is_over():
    result = sccagents.run(scheduled(*["a", "b", "c"] * 200), protocol="max-consensus", trace=True)
    assert result.ok and result.trace.times[2][200] == 600


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (scheduled("c a@0", faults=[{"drop": "a -> c", "at": 0}]), 'Step 1 .* no message "a@0" is there'),
        (scheduled("b", "a", faults=[{"crash": "a", "at": 1}]), 'Step 2 .* node "a" takes no more steps'),
        (scheduled("a", "c a@1", network={"ordered": True}), 'Step 2 .* overtakes "a@0"'),
        (scheduled("a", "c a@1 a@0", network={"ordered": True}), 'Step 2 .* overtakes "a@0"'),
    ],
)
def test_a_step_that_does_not_fit_earns_a_note(scenario, cause):
    assert re.search(cause, sccagents.run(scenario, protocol=Logger).notes[0])


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("{step: a}", "{step: x}", 'line 5: unknown node "x"'),
        ("{step: a}", "{read: [b@0]}", "line 5: `step` is missing"),
        ("{step: a}", "a", "line 5: `schedule` cannot be"),
        ("[a@0]", "[a]", 'line 6: "a" is not a message'),
        ("[a@0]", "[b@0]", 'line 6: the graph has no edge from "b" to "b"'),
        ("[a@0]", "[a@2]", 'line 6: "a@2" is not sent yet'),
        ("[a@0]", "[a@1, a@1]", 'line 8: "a@1" is read a third time'),
        ("none", "barrier", "line 4: a schedule orders"),
    ],
)
def test_a_senseless_schedule_is_refused_with_its_line(tmp_path, old, new, said):
    (file := tmp_path / "s.yaml").write_text(OVERTAKEN.replace(old, new))
    with pytest.raises(InputError, match=said):
        sccagents.run(file)


def test_it_is_shown_saved_stepped_and_acted_on(cli):
    Path("s.yaml").write_text(OVERTAKEN)
    done = cli("run", "s.yaml", "-o", "r.json", "-o", "r.html")
    assert done.code == 1 and "a schedule of 4 steps" in done.out and "invariant broke in round 2" in done.out
    assert '"format": 2' in Path("r.json").read_text() and Result.load("r.json").correct is False
    assert Simulation("r.json").run().correct is False
    Scenario.load("s.yaml").save("t.yaml")
    assert Scenario.load("t.yaml") == Scenario.load("s.yaml")
    simulation = Simulation("s.yaml")
    for _ in range(4):
        simulation.step()
    assert simulation.states["b"].got == (0, 1, 0)
    simulation.rewind(2)
    simulation.apply({"crash": "a"})
    assert simulation.run().to_json() == sccagents.run(simulation.scenario).to_json()
