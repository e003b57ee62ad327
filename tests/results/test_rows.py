"""A run as data: every state and every message, with every digit, before and after saving."""

import csv
import json
import math

import networkx as nx
import pandas as pd
import pytest

from sccagents import InputError, Message, Protocol, Result, Scenario, Simulation, run
from tests.support import ROOT

NETWORKS = [
    {},
    {"loss": 0.3, "delay": [1, 3], "duplicate": 0.2, "noise": 0.1},
    {"synchronizer": "neighbours", "delay": [1, 3]},
    {"synchronizer": "none", "loss": 0.2, "delay": [1, 2], "duplicate": 0.2},
]


class Note(Message):
    sender: str
    number: float
    to: frozenset[str]


class Diary(Message):
    node: int = 0
    heard: tuple[tuple[str, float], ...] = ()


class Correspondent(Protocol):
    """Each node writes down what it has heard, so the states are an independent account of the messages."""

    tolerance = 0.1

    def start(self, node):
        return Diary()

    def step(self, node, state, inbox):
        return Diary(node=state.node + 1, heard=state.heard + tuple((name, m.number) for name, m in inbox))

    def send(self, node, state):
        if state.node < 4:
            number = node.value / 7 + state.node
            return {to: Note(sender=node.name, number=number, to={to}) for to in node.out_neighbours}
        return None

    def halted(self, state):
        return state.node == 15


@pytest.mark.parametrize("network", NETWORKS)
def test_the_rows_of_messages_are_what_the_nodes_heard(network, tmp_path):
    result = run(Scenario(graph=nx.cycle_graph(4), network=network), protocol=Correspondent)
    messages = pd.DataFrame(result.message_rows())
    assert list(messages) == ["sender", "receiver", "sent", "arrived", "message.sender", "number", "to"]
    assert len(messages) == result.messages.sent + result.messages.duplicated
    assert messages.arrived.isna().sum() == result.messages.lost
    assert all(row["to"] == [str(row["receiver"])] for row in result.message_rows())
    arrived = messages.dropna(subset="arrived")
    assert (arrived.arrived - arrived.sent).round(9).between(*network.get("delay", [0, 0])).all()
    for node, rows in pd.DataFrame(result.state_rows()).groupby("node"):
        heard = arrived[arrived.receiver == node][["message.sender", "number"]].to_numpy().tolist()
        assert sorted(heard) == sorted(rows.heard.iloc[-1]) and rows["state.node"].iloc[-1] == 15

    result.save(tmp_path / "run.json")
    loaded = Result.load(tmp_path / "run.json")
    assert loaded.message_rows() == [
        row | {"sender": str(row["sender"]), "receiver": str(row["receiver"])}
        for row in result.message_rows()
    ]
    assert loaded.state_rows() == [row | {"node": str(row["node"])} for row in result.state_rows()]


def test_times_without_a_synchronizer_have_every_digit():
    scenario = Scenario(graph=nx.cycle_graph(3), protocol="max-consensus", network={"synchronizer": "none"})
    assert any(row["sent"] != round(row["sent"], 6) for row in run(scenario).message_rows())


def test_a_message_has_only_its_own_fields(tmp_path):
    result = run("example1")
    result.save(tmp_path / "run.json")
    rows = result.message_rows()
    assert len(rows) == 48 and rows == Result.load(tmp_path / "run.json").message_rows()
    assert rows[0] == {"sender": "1", "receiver": "2", "sent": 0, "arrived": 0, "x": ["1"], "y": 1}
    assert result.state_rows()[-1] == {
        "k": 6,
        "node": "6",
        "x": list("123456"),
        "y": 6,
        "z": ["5", "6"],
        "w": True,
    }


class Far(Message):
    distance: float = math.inf
    pair: tuple[float, float] = (-math.inf, 1.0)
    word: str = "inf"


class Infinite(Protocol):
    def start(self, node):
        return Far(word="inf" if node.value == 1 else "other")

    def step(self, node, state, inbox):
        return state


def test_infinity_is_a_number_and_a_word_stays_a_word():
    first = run(nx.path_graph(2), protocol=Infinite).state_rows()[0]
    assert first == {"k": 0, "node": 0, "distance": math.inf, "pair": [-math.inf, 1], "word": "inf"}


def test_a_node_has_no_values_before_it_joins():
    sim = Simulation("consensus")
    sim.step()
    sim.apply({"join": "z"})
    values = [row["y"] for row in sim.run().state_rows() if row["node"] == "z"]
    assert values[:2] == [None, None] and None not in values[2:]


@pytest.mark.parametrize("format", [1, 2, 3])
def test_a_stored_result_gives_its_rows(format, tmp_path):
    file = ROOT / f"tests/stored/format-{format}/result.json"
    result = Result.load(file)
    assert len(result.message_rows()) == result.messages.sent + result.messages.duplicated
    assert result.state_rows()[-1]["k"] == result.rounds
    bare = json.loads(file.read_text("utf-8")) | {"trace": None, "timeline": None}
    (tmp_path / "bare.json").write_text(json.dumps(bare))
    with pytest.raises(InputError, match="saved without its trace"):
        Result.load(tmp_path / "bare.json").state_rows()


def test_a_csv_has_every_digit_whatever_the_tolerance(tmp_path):
    result = run("average")
    result.save(tmp_path / "run.csv")
    with (tmp_path / "run.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["y"]) for row in csv.DictReader(file)] == [row["y"] for row in result.state_rows()]
