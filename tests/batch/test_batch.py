"""Tests that both kernels of the batch engine give the answers of the agents."""

import networkx as nx
import pytest
from hypothesis import given, settings

import sccagents
from sccagents.batch import engine
from sccagents.batch.integers import block_width
from sccagents.graphs.generate import Recipe
from tests.support import digraphs, true_sccs

LARGER = {
    "sparse": lambda: nx.gnm_random_graph(1300, 2000, seed=1, directed=True),
    "dense": lambda: nx.gnm_random_graph(1025, 9000, seed=2, directed=True),
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 35)),
    "no edges": lambda: nx.empty_graph(1024, nx.DiGraph),
}


def answers(graph, engine_name, **keywords):
    """Run an engine, and return the parts of the result that both engines give."""
    result = sccagents.run(graph, engine=engine_name, verify=False, **keywords)
    assert result.engine == engine_name
    return {key: getattr(result, key) for key in ("sccs", "sources", "sinks", "diameter", "k_i", "rounds")}


@pytest.fixture(params=["integers", "numba"], scope="module")
def kernel(request):
    """Force one kernel, with blocks so narrow that even a small graph needs several."""
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "numba":
            pytest.importorskip("numba", reason="it needs the fast extra")
        patch.setattr(engine, "COMPILED_FROM", 0 if request.param == "numba" else 10**9)
        patch.setattr(engine.integers, "block_width", lambda graph: 5 if len(graph) < 100 else 512)
        yield


@given(digraphs(most=30))
@settings(max_examples=150)
def test_it_agrees_with_the_agents(kernel, graph):
    assert answers(graph, "batch") == answers(graph, "agents")


@pytest.mark.parametrize("name", LARGER)
def test_it_agrees_over_several_blocks(kernel, name):
    graph = LARGER[name]()
    assert answers(graph, "batch") == answers(graph, "agents")


def test_a_long_ring(kernel):
    graph = nx.cycle_graph(700, nx.DiGraph)
    found = answers(graph, "batch")
    assert (found["diameter"], found["rounds"]) == (699, 700)
    assert found["k_i"] == dict.fromkeys(graph, 700)


def test_workers_do_not_change_the_answer(kernel):
    graph = LARGER["sparse"]()
    assert answers(graph, "batch", workers=2) == answers(graph, "batch", workers=1)


def test_integers_are_narrow_on_long_paths_only():
    assert block_width(Recipe("ring", 3000).generate(0)) == 512
    assert block_width(Recipe("star", 15_000).generate(0)) == 7500


def test_networkx_is_never_the_source(monkeypatch):
    graph = LARGER["sparse"]()
    right = true_sccs(graph)
    monkeypatch.setattr(nx, "strongly_connected_components", None)
    assert answers(graph, "batch")["sccs"] == answers(graph, "agents")["sccs"] == right


@pytest.mark.parametrize(
    ("size", "keywords", "chosen"),
    [
        (50, {}, "agents"),
        (1100, {}, "batch"),
        (1100, {"trace": True}, "agents"),
        (1100, {"protocol": "journal"}, "agents"),
        (1100, {"max_rounds": 9}, "agents"),
    ],
)
def test_auto_takes_it_only_for_the_answer_on_a_large_graph(size, keywords, chosen):
    result = sccagents.run(nx.empty_graph(size), **keywords)
    assert (result.engine, result.correct) == (chosen, True)
    assert f"{chosen} engine" in str(result)


def test_a_long_run_without_numba_mentions_the_extra(cli, monkeypatch):
    monkeypatch.setattr(engine, "has_numba", lambda: False)
    assert cli("run", "example1", "--engine", "batch").err == ""
    monkeypatch.setattr("sccagents.cli.run.LONG_RUN_SECONDS", -1)
    assert 'pip install ".[fast]"' in cli("run", "example1", "--engine", "batch").err
