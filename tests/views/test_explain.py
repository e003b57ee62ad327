import networkx as nx
import numpy as np
import pytest

import sccagents
from sccagents.protocols.algorithm1 import Paper
from sccagents.protocols.consensus import MaxConsensus
from sccagents.protocols.local import Gossip
from sccagents.results.trace_index import TraceIndex
from sccagents.views.explain import Explainer
from sccagents.views.explain.known_maps import KnownMaps
from tests.views.runs import BUNDLED, PROTOCOLS, bundled_record, record_of


def lines(name, k, node):
    record = bundled_record(name)
    return Explainer(record).lines(k, record.graph.index[node])


def test_each_step_of_the_paper_is_explained():
    assert lines("example1", 3, "6") == [
        "Heard from 5: x = {3,4,5,6}, y = 4.",
        "x = {3,4,5,6}: its old x joined with what it heard, which adds {3}.",
        "y = 4: the size of x.",
        "z = {3,5}: the members of x that had y = 4 in round 2. The board shows {3:4, 4:3, 5:4, 6:3}.",
        "w = False: y changed from 3 to 4.",
    ]


@pytest.mark.parametrize(
    ("name", "k", "node", "sentence"),
    [
        ("example1", 0, "1", "It starts with x = {1}, y = 1, z = {}, w = False."),
        ("example1", 2, "1", "It goes on until w is True at every node."),
        ("example1", 6, "6", "Every running node now has w = True, so all stop."),
        ("tree", 1, "1", "Heard nothing: it has no in-neighbours."),
        ("early-stop", 2, "a", "It halts, because w is True. Its last y stays on the board."),
        ("local", 3, "6", "Heard from 5: known = {3:1, 4:2, 5:4, 6:2}."),
        ("local", 3, "1", "It halts, because the round left known unchanged."),
        ("local", 4, "1", "It halted in round 3, so it takes no step and keeps its values."),
        ("local", 5, "3", "Nothing from 2, which had halted."),
        ("consensus", 2, "e", "y = 9: the largest value heard, from d. It beats its own 4."),
        ("cut", 3, "3", "Lost on the way: 1 message from 2."),
        (
            "restart",
            3,
            "3",
            "It crashed in round 3, so it hears and sends nothing. Its last values are shown.",
        ),
        ("restart", 4, "4", "Nothing from 3, which had crashed."),
        ("restart", 6, "3", "It is back at x = {3}, y = 1, z = {}, w = False."),
        ("stall", 3, "4", "It is stalled after round 2: it waits for 3 for ever."),
        ("gossip", 5, "3", "Heard from 2 (its round 1): known = {2:1}."),
    ],
)
def test_sentences(name, k, node, sentence):
    assert sentence in lines(name, k, node)


@pytest.mark.parametrize("name", BUNDLED)
def test_a_saved_result_is_explained_as_the_run_was(name, tmp_path):
    record = bundled_record(name)
    sccagents.Result(record).save(tmp_path / "run.json")
    live, loaded = Explainer(record), Explainer(sccagents.Result.load(tmp_path / "run.json")._record)
    for k in range(len(record.trace)):
        for node in range(len(record.graph)):
            assert live.lines(k, node) == loaded.lines(k, node) != []


@pytest.mark.parametrize("name", ["gossip", "restart"])
def test_the_hidden_map_is_rebuilt_as_the_nodes_held_it(name):
    class Open(Gossip):
        def verify(self, graph, states):
            final_states.update(states)
            return True

    final_states = {}
    record = record_of(name, protocol=Open)
    index = TraceIndex(record)
    maps = KnownMaps(len(record.graph))
    for node, state in enumerate(final_states.values()):
        known = maps.after_step(index, len(record.trace.rows[node]) - 1, node)
        for value in range(1, 7):
            assert [record.graph.names[other] for other in np.flatnonzero(known == value)] == [
                *state.known.nodes_with(value)
            ]
    assert len(final_states) == 6


def test_a_users_protocol_is_explained_by_its_messages_and_changes():
    record = record_of(nx.path_graph([1, 2, 3]), protocol=str(PROTOCOLS / "bfs_tree.py"))
    assert Explainer(record).lines(1, 1) == [
        "Heard from 1: depth = 1.",
        "depth changed from None to 1.",
        "parent changed from None to 1.",
        "It halts.",
    ]


def test_large_inboxes_and_sets_are_shortened():
    said = Explainer(record_of(nx.complete_graph(60))).lines(2, 0)
    assert any(line.startswith("Heard 55 more") for line in said)
    assert len(said) < 12
    assert max(map(len, said)) < 200


def test_a_result_without_a_trace_is_refused():
    with pytest.raises(sccagents.InputError, match="no trace"):
        Explainer(sccagents.run("example1")._record)


@pytest.mark.parametrize(
    ("original", "edit"),
    [
        (Paper, {"y": 40}),
        (Paper, {"y": [1]}),
        (Paper, {"x": "text"}),
        (Paper, {"z": frozenset({"no node"})}),
        (Paper, {"w": None}),
        (Gossip, {"y": 100_000}),
        (Gossip, {"z": frozenset("123456")}),
        (MaxConsensus, {"y": 1000}),
        (MaxConsensus, {"y": None}),
    ],
)
def test_a_step_that_contradicts_the_declared_rules_gets_the_generic_wording(original, edit):
    record = record_of("example1", protocol=original)
    for field, value in edit.items():
        rows = record.trace.rows[0]
        rows[1] = rows[1] | {field: sorted(value) if isinstance(value, frozenset) else value}
    explainer = Explainer(record)
    reasons = explainer.reasons(explainer.index.standings.in_round(1, 0))
    assert all(" changed from " in line or "Unchanged" in line for line in reasons)
    assert not any(": the " in line for line in reasons)
    for k in range(len(record.trace)):
        for node in range(len(record.graph)):
            assert explainer.lines(k, node)


def test_an_edited_copy_that_keeps_its_declaration_is_not_said_to_count_x():
    class Edited(Paper):
        explain_as = "paper"

        def step(self, node, state, inbox):
            return super().step(node, state, inbox).model_copy(update={"y": 50})

    said = Explainer(record_of("example1", protocol=Edited, max_rounds=3)).lines(1, 0)
    assert "y changed from 1 to 50." in said
