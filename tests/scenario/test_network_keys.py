"""`geometric`, `clock`, `burst` and `links` in scenarios, results, sweeps, checks and the playground."""

import csv
import json
import random
from pathlib import Path

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Scenario, Simulation
from sccagents.protocols.consensus import MaxConsensus, Value
from sccagents.site.documents import read_workspace, workspace_data
from tests.playground.playing import Played, random_command
from tests.support import run_on

GEOMETRIC = "graph: {generate: geometric, n: 12, radius: 0.4}\nprotocol: max-consensus\n"
UNEVEN = """graph: {edges: [a <-> b <-> c]}
protocol: max-consensus
network:
  synchronizer: none
  clock: poisson
  loss: 0.2
  burst: 5
  links:
    b <-> c: {delay: 1}
    a->b: {loss: 0.9, delay: [2, 4]}
"""
NETWORKS = {
    "clock": {"synchronizer": "none", "clock": "poisson"},
    "burst": {"loss": 0.2, "burst": 3},
    "links": {"links": {"a -> b": {"loss": 0.5}}},
}


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("loss: 0.2", "loss: 0.9", 7, "Lower `loss` to 0.833333, or raise `burst` to 9."),
        ("loss: 0.2", "loss: 1", 7, "or remove `burst`"),
        ("burst: 5", "burst: 0.5", 7, "at least 1"),
        ("burst: 5", "burst: long", 7, "such as 5"),
        ("none", "neighbours", 5, "needs `synchronizer: none`"),
        ("poisson", "poison", 5, 'Did you mean "poisson"?'),
        ("a->b", "a->c", 10, 'no edge from "a" to "c"'),
        ("a->b", "a->z", 10, 'unknown node "z"'),
        ("a->b", "a b", 10, "is not a link"),
        ("a->b", "c->b", 10, "named twice"),
        ("[2, 4]", "[4, 2]", 10, "Write [2, 4]."),
        ("0.9", "90", 10, "is a probability"),
        ("{delay: 1}", "1", 9, "needs `loss`, `delay` or both"),
        ("delay: 1", "burst: 2", 9, 'cannot have "burst"'),
        ("edges: [a <-> b <-> c]", "generate: geometric, n: 40, radius: 0.01", 1, "too small for 40 nodes"),
        ("edges: [a <-> b <-> c]", "generate: geometric, n: 40", 1, "Add `radius`"),
        ("edges: [a <-> b <-> c]", "generate: geometric, n: 100000, radius: 1", 1, "past the limit"),
    ],
)
def test_a_bad_value_gets_its_line_and_a_remedy(cli, old, new, line, words):
    Path("bad.yaml").write_text(UNEVEN.replace(old, new))
    done = cli("run", "bad.yaml")
    assert done.code == 2 and f"bad.yaml, line {line}: " in done.err and words in done.err


def test_the_summary_names_the_settings_and_they_survive_both_kinds_of_file(cli):
    Path("uneven.yaml").write_text(UNEVEN)
    first = cli("run", "uneven.yaml", "-o", "saved.json")
    assert "Poisson clocks, loss 20%, bursts of 5, b <-> c with delay 1, a->b with loss 90% and" in first.out
    assert "have a mean length of 9" in first.out
    scenario = Scenario.load("uneven.yaml")
    scenario.save("again.yaml")
    assert Scenario.load("again.yaml").network == scenario.network
    assert cli("run", "saved.json").out == cli("run", "saved.json", "--seed", 0).out == first.out


@pytest.mark.parametrize("key", NETWORKS)
def test_a_new_key_needs_format_4_and_the_exhaustive_search_refuses_it(tmp_path, key):
    run_on("a <-> b", "max-consensus", network=NETWORKS[key]).save(tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_text())["format"] == 4
    scenario = Scenario(graph={"edges": ["a <-> b"]}, network=NETWORKS[key])
    with pytest.raises(InputError, match=f"cannot search a network with `{key}`"):
        sccagents.check("max-consensus", scenario=scenario, exhaustive=True)


@pytest.mark.parametrize("own", [{"loss": 0.5}, {"delay": 2}])
def test_one_imperfect_link_is_too_much_for_the_batch_engine_and_a_cluster(monkeypatch, own):
    monkeypatch.setattr("sccagents.cluster.coordinator.hosts_at", pytest.fail)
    scenario = Scenario(graph={"edges": ["a <-> b"]}, network={"links": {"a -> b": own}})
    with pytest.raises(InputError, match="has no network"):
        sccagents.run(scenario, engine="batch")
    with pytest.raises(InputError, match="need a perfect network"):
        sccagents.run(scenario, engine="agents", scheduler="never reached")


@pytest.mark.parametrize(
    "network",
    [
        {"links": {"a -> b": {"loss": 0.995}}},
        {"loss": 1, "links": {"a -> b": {"loss": 0.9}, "b -> c": {"loss": 0}}},
        {"loss": 0.5, "burst": 300},
        {"synchronizer": "none", "links": {"a -> b": {"delay": 400}}},
        {"synchronizer": "none", "clock": "poisson"},
    ],
)
def test_a_run_waits_for_its_worst_link(network):
    for seed in range(3):
        values = {"a": 9, "b": 0, "c": 0}
        result = run_on("a -> b -> c", "max-consensus", False, network=network, values=values, seed=seed)
        assert (result.ended, result.correct) == ("settled", True)


def test_a_run_does_not_wait_for_a_link_that_loses_everything():
    network = {"loss": 0.1, "burst": 2, "links": {("c", "a"): {"loss": 1}}}
    result = run_on("a -> b -> c -> a", "max-consensus", network=network)
    assert (result.ended, result.final["y"]) == ("settled", {"a": 1, "b": 2, "c": 3})


def test_on_poisson_clocks_no_bound_on_an_inbox_is_taken_for_granted():
    class Crowded(MaxConsensus):
        def step(self, node, state, inbox):
            return Value(y=0) if len(inbox) > 5 else state

    uniform, poisson = (
        run_on("a -> b", Crowded, False, network={"synchronizer": "none", "clock": clock})
        for clock in ("uniform", "poisson")
    )
    assert uniform.final["y"]["b"] == 2 and "nothing more can change" in str(uniform)
    assert poisson.final["y"]["b"] == 0 and "very likely settled" in str(poisson)


@pytest.mark.parametrize("seed", range(4))
def test_a_stepped_run_with_actions_is_the_run_of_its_scenario(tmp_path, seed):
    (tmp_path / "uneven.yaml").write_text(
        f"{UNEVEN.replace('0.9', '0.6')}seed: {seed}\nschedule: [{{step: c, read: [b@0]}}]"
    )
    simulation = Simulation(tmp_path / "uneven.yaml")
    for action in ({"value": {"a": 7}}, {"crash": "b", "until": 20}, {"join": "d"}, {"link": "c -> d"}):
        for _ in range(3):
            simulation.step()
        simulation.apply(action)
    stepped, whole = simulation.run(), sccagents.run(simulation.scenario)
    assert (stepped.final, stepped.messages, stepped.rounds) == (whole.final, whole.messages, whole.rounds)
    assert stepped.final["y"]["d"] == 7


def test_a_counterexample_keeps_only_the_settings_of_its_own_links():
    class Impatient(MaxConsensus):
        def halted(self, state):
            return state.y == 2

    links = {"a -> b": {"loss": 0.7}, "c <-> d": {"delay": 3}}
    values = {"a": 2, "b": 1, "c": 1, "d": 1}
    scenario = Scenario(graph={"edges": ["a -> b", "c <-> d"]}, values=values, network={"links": links})
    found = sccagents.check(Impatient, scenario=scenario, workers=1).counterexample
    assert list(found.network.links) == ["a -> b"]
    assert sccagents.run(found, protocol=Impatient).correct is False


def test_each_new_key_can_be_swept(cli, monkeypatch):
    monkeypatch.setattr("sccagents.studies.sweeps.runner.write_charts", lambda *_, **__: [])
    Path("grid.yaml").write_text(
        f"{GEOMETRIC}network: {{synchronizer: none, loss: 0.3}}\n"
        "sweep:\n  graph.radius: [1.5, 2]\n  network.clock: [uniform, poisson]\n  network.burst: [null, 4]\n"
        "  network.links.1 -> 2.loss: [0, 0.8]\n  graph.n: [3]"
    )
    assert cli("sweep", "grid.yaml", "-o", "out", "--workers", 1).code == 0
    with Path("out/runs.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 16 and len({row["messages"] for row in rows}) > 4


WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "json": lambda graph, file: Path(file).write_text('{"links": [{"source": 1, "target": 2, "loss": 0.5}]}'),
    "dot": lambda graph, file: Path(file).write_text("digraph { a -> b [loss=0.5] }"),
    "csv": lambda graph, file: Path(file).write_text("source,target,Loss\na,b,0.5\nb,c,0.25\n"),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_whose_edges_have_loss_gets_a_note(cli, suffix):
    WRITERS[suffix](nx.DiGraph([("a", "b", {"loss": 0.5})]), f"lossy.{suffix}")
    assert "edges have `loss`, which the run ignores" in cli("run", f"lossy.{suffix}").out


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_so_does_a_networkx_graph_until_its_scenario_has_links(kind):
    graph = kind([("a", "b", {"loss": 0.5}), ("b", "loss", {"delay": 2})])
    for source in (graph, Scenario(graph=graph)):
        with pytest.warns(UserWarning, match=r"`loss` and `delay`.*`network\.links`"):
            assert "`network.links`" in sccagents.run(source).notes[0]
    assert not sccagents.run(Scenario(graph=graph, network={"links": {"a -> b": {"delay": 2}}})).notes
    assert not sccagents.run(kind([("loss", "delay", {"weight": 2})])).notes


def points_of(page):
    return json.loads(Path(page).read_text().partition('"points":')[2].partition(',"edges"')[0])


def test_the_pictures_use_the_places_of_a_geometric_graph(cli, tmp_path):
    Path("geo.yaml").write_text(f"{GEOMETRIC}positions: {{1: [0.5, 0.5]}}")
    cli("run", "geo.yaml", "-o", "saved.json", "-o", "first.html")
    saved = json.loads(Path("saved.json").read_text())
    places = saved["scenario"]["graph"]["places"] | {"1": [0.5, 0.5]}
    assert saved["format"] == 4 and len(places) == 12
    points = points_of("first.html")
    width, height = (2 * coordinate for coordinate in points[0])
    assert points == [pytest.approx([x * width, y * height], abs=0.01) for x, y in places.values()]
    cli("run", "saved.json", "-o", "loaded.html")
    cli("run", "saved.json", "--seed", 5, "-o", "again.html")
    assert points_of("loaded.html") == points_of("again.html") == points
    simulation = Simulation("geo.yaml")
    simulation.apply({"crash": "1"})
    simulation.scenario.save("acted.yaml")
    for file in ("acted.yaml", Played("geo.yaml").saved(tmp_path)):
        kept = Scenario.load(file).positions
        assert kept == {node: pytest.approx(tuple(place), abs=0.001) for node, place in places.items()}


@pytest.fixture
def played(tmp_path):
    (tmp_path / "uneven.yaml").write_text(UNEVEN)
    return Played(tmp_path / "uneven.yaml")


def test_the_playground_sets_aside_what_has_no_effect_and_brings_it_back(played, tmp_path):
    def network():
        return Scenario.load(played.saved(tmp_path)).network

    first, words = network(), played.view()["settings"]["others"]
    assert words == "Poisson clocks; bursts of 5; b <-> c with delay 1, a->b with loss 90% and delay 2 to 4"
    assert "error" not in played.do("set", synchronizer="barrier", loss=0)
    assert (network().clock, network().burst) == ("uniform", 5)
    assert "Poisson clocks (off until" in played.view()["settings"]["others"]
    played.change_to(read_workspace(json.loads(json.dumps(workspace_data(played.workspace)))))
    assert "Lower `loss` to 0.833333" in played.do("set", loss=0.9)["error"]
    played.do("set", synchronizer="none", loss=0.2)
    assert network() == first


def test_the_settings_of_a_link_follow_its_nodes_and_go_with_it(played, tmp_path):
    def links():
        assert not played.view()["failure"]
        return set(Scenario.load(played.saved(tmp_path)).network.by_link())

    played.do("rename", node="b", name="x -> y, z")
    assert links() == {("a", "x -> y, z"), ("x -> y, z", "c"), ("c", "x -> y, z")}
    played.do("rename", node="x -> y, z", name="b")
    played.do("unlink", ends=["b", "c"])
    assert links() == {("a", "b"), ("c", "b")}
    played.do("delete", node="a")
    assert links() == {("c", "b")}
    played.do("open", scenario=None)
    played.do("add")
    assert links() == set()


def test_no_command_breaks_a_playground_with_these_settings(played, tmp_path):
    chance = random.Random(1)
    for _ in range(80):
        verb, keys = random_command(chance, played.view())
        if verb != "delete" or len(played.view()["run"]["keys"]) > 2:
            played.do(verb, **keys)
        assert not played.view()["failure"]
    assert Scenario.load(played.saved(tmp_path)).network == played.workspace.history.setup.network


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
@pytest.mark.parametrize("network", [{"loss": 0.4}, {"delay": 2}, {"loss": 0.4, "delay": [0, 3]}])
def test_links_that_no_trace_watches_make_the_same_draws(synchronizer, network):
    keys = {"network": network | {"synchronizer": synchronizer}, "max_rounds": 6}
    watched, unwatched = (run_on("a <-> b <-> c -> d", "gossip", trace, **keys) for trace in (True, False))
    assert (watched.messages, watched.ticks, watched.final) == (
        unwatched.messages,
        unwatched.ticks,
        unwatched.final,
    )
