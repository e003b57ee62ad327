import random
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sccagents
from tests.support import digraphs, in_new_process, run_on, true_sccs

EXAMPLE = "1 <-> 2 -> 3 <-> 4 -> 5 <-> 6"
BAD = {"synchronizer": "none", "loss": 0.3, "duplicate": 0.2, "delay": [1, 9]}
seeds = st.integers(0, 1000)


@given(digraphs(), st.integers(0, 3), st.integers(0, 20), seeds)
def test_local_gives_one_trace_under_barrier_and_neighbours(graph, shortest, more, seed):
    plain = run_on(graph, "local")
    for synchronizer in ("barrier", "neighbours"):
        network = {"synchronizer": synchronizer, "delay": [shortest, shortest + more]}
        late = run_on(graph, "local", network=network, seed=seed)
        assert (late.trace, late.halted_in, late.diameter) == (plain.trace, plain.halted_in, plain.diameter)


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("first", [0, 250])
def test_gossip_is_right_on_500_graphs_over_a_bad_network(first, restart):
    for seed in range(first, first + 250):
        chance = random.Random(seed)
        size = chance.randint(5, 16)
        graph = nx.gnm_random_graph(size, chance.randint(size, 3 * size), seed, directed=True)
        at = chance.randrange(30)
        faults = [{"crash": chance.randrange(size), "at": at, "until": at + chance.randint(1, 20)}] * restart
        result = run_on(graph, "gossip", trace=False, network=BAD, faults=faults, seed=seed)
        assert [set(map(int, scc)) for scc in result.sccs] == true_sccs(graph), seed
        assert (result.ended, result.correct, result.diameter) == ("settled", True, None)


@given(
    digraphs(most=7),
    st.sampled_from(["local", "gossip", "max-consensus"]),
    st.sampled_from(["barrier", "neighbours", "none"]),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from([0, 0.5]),
    st.lists(
        st.tuples(st.booleans(), st.integers(0, 6), st.integers(0, 4)),
        max_size=2,
        unique_by=lambda fault: fault[0],
    ),
    seeds,
)
@settings(max_examples=300)
def test_every_message_is_accounted_for(graph, protocol, synchronizer, loss, duplicate, plans, seed):
    edges, faults = [edge for edge in graph.edges if edge[0] != edge[1]], []
    for crash, at, lasts in plans:
        mended = {"until": at + lasts} if lasts and not (crash and synchronizer == "neighbours") else {}
        if crash or edges:
            faults.append(({"crash": 1} if crash else {"cut": edges[0]}) | {"at": at} | mended)
    network = {"synchronizer": synchronizer, "loss": loss, "duplicate": duplicate, "delay": [0, 4]}
    result = run_on(graph, protocol, network=network, faults=faults, seed=seed)
    count, fates = result.messages, Counter(each.fate for each in result.trace.deliveries)
    assert count.sent + count.duplicated == count.delivered + count.lost + count.in_flight
    assert (fates["delivered"], fates["lost"], fates["in flight"]) == (
        count.delivered,
        count.lost,
        count.in_flight,
    )
    assert all(each.fate == "delivered" for each in result.trace.deliveries if each.read is not None)
    assert result.ended != "limit"
    if protocol != "local" and loss < 1 and result.ended == "settled":
        assert result.correct is not False


def test_loss_and_duplication_happen_at_their_rates():
    network = {"loss": 0.3, "duplicate": 0.2}
    count = run_on(nx.complete_graph(40), "gossip", trace=False, network=network).messages
    assert count.lost / count.sent == pytest.approx(0.3, abs=0.02)
    assert count.duplicated / (count.sent - count.lost) == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    ("protocol", "synchronizer", "instead"), [("paper", "none", "gossip"), ("journal", "neighbours", "local")]
)
def test_the_board_needs_the_barrier(protocol, synchronizer, instead):
    with pytest.raises(sccagents.InputError, match=f"{protocol} needs the board.*use protocol {instead}"):
        run_on(EXAMPLE, protocol, network={"synchronizer": synchronizer})


def test_a_stall_says_who_waits_for_whom():
    result = sccagents.run("stall")
    assert (result.ended, result.correct) == ("stalled", None)
    assert "4 waits for 3; 5 waits for 4; 6 waits for 5" in str(result)


def test_a_restart_is_refused_under_neighbours():
    with pytest.raises(sccagents.InputError, match="cannot restart"):
        run_on(
            EXAMPLE,
            "local",
            network={"synchronizer": "neighbours"},
            faults=[{"crash": 1, "at": 1, "until": 2}],
        )


def test_a_restarted_node_forgets_and_learns_again():
    result = sccagents.run("restart", trace=True)
    assert [row["y"]["3"] for row in result.trace[2:8]] == [4, 4, 4, 4, 1, 4]
    assert result.correct


def test_a_cut_holds_a_message_back_until_it_is_mended():
    result = run_on("2 -> 1", "max-consensus", faults=[{"cut": "2 -> 1", "at": 1, "until": 4}])
    assert (result.consensus.round, result.messages.lost, result.correct) == (4, 3, True)


def test_an_unmended_fault_leaves_no_one_right_answer():
    result = run_on(EXAMPLE, "gossip", faults=[{"cut": "1 -> 2", "at": 0}])
    assert (result.correct, result.ok) == (None, True)
    assert "the intact graph gives {1,2}" in str(result)


def test_same_bytes_whatever_the_hash_seed(tmp_path):
    (scenario := tmp_path / "s.yaml").write_text(
        "graph: {edges: [ann <-> bo -> cy <-> di -> ed -> cy, flo -> ann]}\nprotocol: gossip\nseed: 5\n"
        f"network: {BAD}\nfaults: [{{crash: cy, at: 3, until: 9}}]\n"
    )
    outputs = []
    for hashing in ("1", "2"):
        files = [tmp_path / f"{hashing}.{suffix}" for suffix in ("json", "html", "csv")]
        flags = [word for file in files for word in ("-o", file)]
        done = in_new_process("run", scenario, *flags, environment={"PYTHONHASHSEED": hashing}, check=True)
        outputs.append([done.stdout, *(file.read_bytes() for file in files)])
    assert outputs[0] == outputs[1]
    assert sccagents.run(scenario, seed=6).messages != sccagents.run(scenario).messages
