"""Every view lists an inbox in the order in which the node read it."""

import pytest

import sccagents
from sccagents import Message, Protocol
from sccagents.results.trace_index import TraceIndex
from sccagents.views.explain import Explainer
from tests.views.runs import random_graph, record_of

LATE = sccagents.Scenario(
    graph={"edges": ["a -> b"]},
    network={"synchronizer": "none", "delay": [0, 2]},
    schedule=[*[{"step": "a"}] * 6, {"step": "b", "read": ["a@2", "a@3", "a@4", "a@0", "a@5", "a@1"]}],
)


class Count(Message):
    number: int


class Memory(Message):
    steps: int = 0
    read: tuple[str, ...] = ()


class Listener(Protocol):
    """Each node remembers its last inbox, so the table is a witness of the true order."""

    def start(self, node):
        return Memory()

    def send(self, node, state):
        return Count(number=state.steps)

    def step(self, node, state, inbox):
        return Memory(steps=state.steps + 1, read=tuple(f"{name}@{count.number}" for name, count in inbox))

    def halted(self, state):
        return state.steps == 9


def assert_inboxes_are_as_read(record):
    index = TraceIndex(record)
    names = record.graph.names
    for node in index.nodes:
        for k in range(1, 10):
            inbox = [f"{names[each.sender]}@{each.round}" for each in index.inbox(k, node)]
            assert inbox == record.trace.value(k, "read", node)


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
@pytest.mark.parametrize(
    "network",
    [{}, {"delay": [0, 4]}, {"delay": [0, 3], "duplicate": 0.4}, {"delay": [0, 3], "ordered": True}],
    ids=["perfect", "delays", "duplicates", "ordered"],
)
def test_the_index_gives_each_inbox_as_the_node_read_it(synchronizer, network, tmp_path):
    edges = [list(edge) for edge in random_graph(12, 60).edges]
    for seed in range(3):
        settings = network | {"synchronizer": synchronizer}
        scenario = sccagents.Scenario(graph={"edges": edges}, network=settings, seed=seed)
        result = sccagents.run(scenario, protocol=Listener, trace=True)
        result.save(tmp_path / "run.json")
        for record in (result._record, sccagents.Result.load(tmp_path / "run.json")._record):
            assert_inboxes_are_as_read(record)


def test_a_saved_result_keeps_an_order_that_its_rounded_times_would_lose(tmp_path):
    network = {"synchronizer": "none", "delay": [0, 2]}
    scenario = sccagents.Scenario(graph={"generate": "complete", "n": 40}, network=network)
    sccagents.run(scenario, protocol=Listener, trace=True).save(tmp_path / "run.json")
    record = sccagents.Result.load(tmp_path / "run.json")._record
    assert any(delivery.place for delivery in record.trace.deliveries)
    assert_inboxes_are_as_read(record)


def test_a_scheduled_inbox_is_explained_in_full_and_in_order():
    explainer = Explainer(record_of(LATE, protocol=Listener))
    heard = explainer.heard(explainer.index.standings.in_round(1, 1))
    assert [line[-2] for line in heard] == list("234051")
