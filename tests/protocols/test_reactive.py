"""A protocol of handlers works wherever a protocol does, and its bookkeeping never shows."""

import pickle
import re
from enum import Enum

import networkx as nx
import pytest

from sccagents import InputError, Message, ProtocolError, Reactive, Scenario, Simulation, check, run
from sccagents.playground.rule import rule_of

RING = nx.cycle_graph("abc", nx.DiGraph)


class Value(Message):
    y: float


class Flood(Reactive):
    consensus_field = "y"

    class State(Message):
        y: float = 0

    def on_start(self, node, state, send):
        state.y = node.value
        send(Value(y=state.y))

    def on_message(self, node, state, send, sender, message):
        if message.y > state.y:
            state.y = message.y
            send(Value(y=state.y))


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_a_flood_sends_just_the_textbooks_messages(synchronizer, tmp_path):
    scenario = Scenario(graph=RING, values={"a": 3, "b": 2, "c": 1}, network={"synchronizer": synchronizer})
    result = run(scenario, protocol=Flood, judge="max-consensus", trace=True)
    assert result.correct and result.ended == "settled" and result.final == {"y": dict.fromkeys("abc", 3)}
    # Each node sends its own value, b passes on 3, and c passes on 2 and then 3.
    assert result.messages.sent == 6 and result.trace.fields == ["y"]
    assert list(result.message_rows()[0]) == ["sender", "receiver", "sent", "arrived", "y"]
    for suffix in ("json", "html", "csv", "md"):
        result.save(tmp_path / f"run.{suffix}")
        assert "sccagents outbox" not in (tmp_path / f"run.{suffix}").read_text("utf-8")
    assert "Heard from a: Value(y = 3)." in (tmp_path / "run.html").read_text("utf-8")


def test_both_searches_pass_it_and_find_a_slip():
    class Slip(Flood):
        def on_message(self, node, state, send, sender, message):
            state.y = max(state.y, message.y)

    for keywords in ({}, {"synchronizer": "none"}):
        assert check(
            Flood, judge="max-consensus", exhaustive=True, scenario=Scenario(graph=RING), **keywords
        ).ok
        assert not check(Slip, judge="max-consensus", exhaustive=True, **keywords).ok
    found = check(Slip, judge="max-consensus")
    assert run(found.counterexample, protocol=Slip, judge="max-consensus").correct is False


def test_a_state_with_messages_to_send_is_still_the_authors():
    sim = Simulation(RING, protocol=Flood)
    state = sim.states["a"]
    assert isinstance(state, Flood.State) and repr(state) == "State(y=1.0)" and state.model_dump() == {"y": 1}
    assert state == Flood.State(y=1) == state != Flood.State(y=2) and hash(state) == hash(Flood.State(y=1))
    with pytest.raises(ValueError, match="frozen"):
        state.y = 2
    assert pickle.loads(pickle.dumps(sim)).run().to_json() == sim.fork().run().to_json()
    with pytest.raises(InputError, match=r"Use one of: y\.$"):
        run(Scenario(graph=RING, faults=[{"corrupt": "a", "set": {"other": 1}, "at": 0}]), protocol=Flood)


class Phase(Enum):
    EARLY = 1
    LATE = 2


class Report(Message):
    seen: list


class Talker(Reactive):
    """This uses every way to send, and edits its state in place."""

    class State(Message):
        seen: list = []
        ticks: int = 0
        phase: Phase = Phase.EARLY
        me: str

    def on_start(self, node, state, send):
        state.me = node.name
        if node.name == "a":
            send(Value(y=1), to=node.name)
            send(Report(seen=state.seen), to="b")
            state.seen.append("start")
            send(state, to=["b", "c"])
            state.phase = Phase.LATE

    def on_message(self, node, state, send, sender, message):
        state.seen.append(f"{sender}: {message!r}")
        if isinstance(message, Value) and sender == node.name:
            send(Value(y=2))

    def on_step(self, node, state, send):
        state.ticks += 1

    def halted(self, state):
        return state.ticks == 2


def test_a_message_is_as_it_was_when_sent_and_one_to_oneself_is_not_counted():
    result = run(nx.complete_graph("abc"), protocol=Talker, trace=True)
    state = "a: State(seen=['start'], ticks=0, phase=<Phase.EARLY: 1>, me='a')"
    assert result.final["seen"] == {
        "a": ["start", "a: Value(y=1.0)"],
        "b": ["a: Report(seen=[])", state, "a: Value(y=2.0)"],
        "c": [state, "a: Value(y=2.0)"],
    }
    assert result.trace[0]["seen"]["b"] == [] and result.ended == "halted" and not result.notes
    assert [row["class"] for row in result.message_rows()] == ["Report", "State", "Value", "State", "Value"]


FILE = """from sccagents import Message, Reactive
class Value(Message):
    y: float = 0
class Mine(Reactive):
    class State(Message):
        y: float = 0
    def on_start(self, node, state, send):
        send(Value())
    def on_message(self, node, state, send, sender, message):
        pass
"""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("send(Value(), to=sender)", "cannot send to 'c', which is not in node.out_neighbours"),
        ("send(Value(), to=3)", "cannot send to 3"),
        ("send(sender, Value())", "`send` takes a Message first"),
        ("state.yy = 1", "State was given wrong fields (yy: "),
        ("state.y = 'high'", "State was given wrong fields (y: "),
        ("message.y = 1", "a Value cannot be changed"),
        ("state.z", "'State' object has no attribute 'z'"),
    ],
)
def test_a_slip_gets_its_line(line, words, tmp_path):
    (file := tmp_path / "mine.py").write_text(FILE.replace("pass", line))
    with pytest.raises(ProtocolError) as raised:
        run(RING, protocol=str(file))
    assert words in str(raised.value) and str(raised.value).endswith(f"mine.py, line 10: {line}")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("pass", "return self.State(y=1)", "a handler returned a value"),
        ("pass", "send(message, to=node.name)", "sent itself 10,000 messages"),
        ("        y: float = 0", "        y: float", "`y` has no value"),
        ("State(Message)", "State", "`State` is no Message"),
        (
            "send, sender, message",
            "sender, message",
            "def on_message(self, node, state, send, sender, message)",
        ),
        ("Reactive", "Protocol", "Make it a subclass of sccagents.Reactive"),
    ],
)
def test_other_slips_are_named(old, new, words, tmp_path):
    (file := tmp_path / "mine.py").write_text(FILE.replace(old, new))
    with pytest.raises((ProtocolError, InputError), match=re.escape(words)) as raised:
        run(RING, protocol=str(file))
    assert "reactive.py" not in str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("on_message", "on_receive", "Did you mean `on_message`?"),
        ("on_start", "on_strat", "Did you mean `on_start`?"),
        ("pass", "self.n = getattr(self, 'n', 0) + 1; state.y = self.n", "self.n"),
        ("pass", "import random; state.y = random.random()", "node.rng"),
    ],
)
def test_the_guards_read_the_handlers(old, new, words, tmp_path):
    (file := tmp_path / "mine.py").write_text(FILE.replace(old, new))
    with pytest.warns(UserWarning, match=re.escape(words)):
        run(RING, protocol=str(file))


def test_the_rule_panel_shows_the_handlers():
    assert [method.place.split()[0] for method in rule_of(Flood)] == ["Flood.on_start", "Flood.on_message"]
