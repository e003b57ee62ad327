import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sccagents
from sccagents import Scenario
from sccagents.protocols import BUILT_IN
from sccagents.studies.tables import compare_with_paper, printed_tables
from tests.support import ROOT, all_digraphs, digraphs, distances_into, run_on, true_k_i, true_sccs


def assert_right(graph, protocol):
    result = sccagents.run(graph, protocol=protocol, verify=False)
    k_i = true_k_i(graph)
    diameter = max(k_i.values()) - 1
    assert (result.sccs, result.diameter, result.k_i) == (true_sccs(graph), diameter, k_i), graph.edges
    if protocol == "local":
        halts = {
            node: 1 + max(k_i[other] - 1 + hops for other, hops in lengths.items())
            for node, lengths in distances_into(graph).items()
        }
        assert result.halted_in == halts
        assert result.rounds == max(halts.values()) <= 2 * diameter + 1
    else:
        assert result.rounds == diameter + {"paper": 1, "journal": 2}[protocol]
    return result


@pytest.mark.parametrize("protocol", ["paper", "journal", "local"])
def test_right_on_every_digraph_of_up_to_four_nodes(protocol):
    results = [assert_right(graph, protocol).ended for size in (1, 2, 3, 4) for graph in all_digraphs(size)]
    assert results == ["halted"] * 4165


@given(digraphs(most=25), st.sampled_from(["paper", "journal", "local"]))
@settings(max_examples=200)
def test_right_on_random_digraphs(graph, protocol):
    result = assert_right(graph, protocol)
    condensed = nx.condensation(graph)
    for ours, degree in ((result.sources, condensed.in_degree), (result.sinks, condensed.out_degree)):
        assert ours == sorted((condensed.nodes[scc]["members"] for scc, n in degree if not n), key=min)


@given(digraphs())
def test_those_that_never_halt_settle_in_time(graph):
    diameter = max(true_k_i(graph).values()) - 1
    gossip = sccagents.run(graph, protocol="gossip")
    assert (gossip.ended, gossip.diameter, gossip.sccs) == ("settled", diameter, true_sccs(graph))
    assert gossip.rounds <= 2 * diameter + 2
    assert sccagents.run(graph, protocol="max-consensus").rounds <= diameter + 1


def test_literal_is_wrong_on_21_of_the_64_with_three_nodes():
    results = [(graph, sccagents.run(graph, protocol="literal")) for graph in all_digraphs(3)]
    assert [result.correct for _, result in results].count(False) == 21
    for graph, result in results:
        assert result.correct == (result.sccs == true_sccs(graph))
        assert result.diameter == max(true_k_i(graph).values()) - 1


def test_a_wrong_answer_names_the_nodes_and_what_is_right():
    result = sccagents.run("example1", protocol="literal")
    assert [(each.node, each.got, each.expected) for each in result.wrong] == [
        ("3", ["3"], ["3", "4"]),
        ("5", ["5"], ["5", "6"]),
    ]
    assert "node 3 has z = {3}; right is {3,4}" in str(result)


def test_paper_gives_all_408_printed_cells():
    comparisons = compare_with_paper()
    assert sum(each.matching for each in comparisons) == 408
    assert not any(each.differences for each in comparisons)
    for name, table in printed_tables().items():
        result = sccagents.run(name, trace=True)
        assert list(result.trace) == table["rounds"]
        assert set(result._record.graph.edges()) == set(map(tuple, table["edges"]))


def test_local_gives_all_but_one():
    comparisons = compare_with_paper("local")
    assert sum(each.matching for each in comparisons) == 407
    assert comparisons[0].differences == ["z_6[3] is {5}; the paper prints {3,5}"]


def test_the_printed_cell_depends_on_an_edge_too_far_away():
    without = run_on("2 -> 1; 2 -> 3 <-> 4 -> 5 <-> 6")
    assert without.trace[3]["z"]["6"] != sccagents.run("example1", trace=True).trace[3]["z"]["6"]


@given(digraphs(most=10), st.sampled_from(["local", "max-consensus"]), st.integers(1, 3), st.data())
def test_what_lies_more_than_k_hops_upstream_cannot_touch_the_first_k_rounds(graph, protocol, k, data):
    near = {node for node, hops in distances_into(graph)[1].items() if hops < k}
    changed = graph.copy()
    for edge in data.draw(st.lists(st.tuples(st.sampled_from(list(graph)), st.sampled_from(list(graph))))):
        if edge[1] not in near:
            (changed.remove_edge if changed.has_edge(*edge) else changed.add_edge)(*edge)

    def rows(each):
        trace = sccagents.run(each, protocol=protocol, trace=True).trace
        return [
            trace.text(min(at, len(trace) - 1), field, 0) for at in range(k + 1) for field in trace.fields
        ]

    assert rows(graph) == rows(changed)


@given(digraphs(), st.integers(0, 9))
def test_max_consensus_gives_each_node_the_largest_value_upstream(graph, seed):
    result = run_on(graph, "max-consensus", values="random", seed=seed)
    start, end = result.trace[0]["y"], result.final["y"]
    assert end == {
        str(node): max(start[str(other)] for other in into) for node, into in distances_into(graph).items()
    }
    assert (result.ended, result.correct) == ("settled", True)
    assert result.consensus.reached == (len(set(end.values())) == 1)


def test_consensus_says_when_it_came_or_whom_it_missed():
    assert sccagents.run("consensus").consensus.round == 4
    assert sccagents.run("no-consensus").consensus.unreached == ["a"]


@pytest.mark.parametrize(
    ("protocol", "said"),
    [("paper", "the board and the global stop"), ("journal", "the board\n"), ("local", None)],
)
def test_the_summary_owns_up_to_what_is_not_local(protocol, said):
    summary = str(sccagents.run("example1", protocol=protocol))
    assert f"it used {said}" in summary if said else "Not local" not in summary


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_protocol_needs_no_guard(name, monkeypatch):
    """The engine calls their steps directly. A subclass is guarded, and must give it nothing to copy."""
    monkeypatch.setattr("sccagents.guards.guarded.own_copy", lambda value: pytest.fail(repr(value)))
    kind = BUILT_IN[name]
    scenario = Scenario.load(ROOT / "scenarios" / f"{name if kind.family else 'example1'}.yaml")
    guarded = sccagents.run(scenario, protocol=type("Guarded", (kind,), {}), trace=True)
    assert guarded.trace == sccagents.run(scenario, protocol=name, trace=True).trace and guarded.rounds > 1
