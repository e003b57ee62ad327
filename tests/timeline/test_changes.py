"""Networks that change, and the protocol that follows them."""

import random
from pathlib import Path

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Result, Scenario, Simulation
from sccagents.scenario.bundled import bundled
from tests.support import run_on, true_k_i, true_sccs

SYNCHRONIZERS = ["barrier", "neighbours", "none"]


class View(Message):
    ins: tuple[str, ...]
    value: float
    heard: tuple[str, ...] = ()


class Looker(Protocol):
    def start(self, node):
        return View(ins=node.in_neighbours, value=node.value)

    def step(self, node, state, inbox):
        return View(ins=node.in_neighbours, value=node.value, heard=tuple(sender for sender, _ in inbox))


def column(result, field, name):
    return [row[field][name] for row in result.trace]


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours"])
def test_a_change_shows_in_its_round_and_messages_on_their_way_arrive(synchronizer):
    changes = [
        {"unlink": "a -> b", "at": 2},
        {"link": "c -> b", "at": 3},
        {"value": {"b": 9}, "at": 2, "until": 4},
    ]
    result = run_on("a -> b; a <-> c", Looker, changes=changes, network={"synchronizer": synchronizer})
    assert column(result, "ins", "b")[:5] == [["a"], ["a"], [], ["c"], ["c"]]
    assert column(result, "heard", "b")[:5] == [[], ["a"], ["a"], [], ["c"]]
    assert column(result, "value", "b")[:5] == [2, 2, 9, 9, 2]


def random_changes(seed, joins=True):
    rng, size = random.Random(seed), 3 + seed % 8
    first = nx.relabel_nodes(nx.gnm_random_graph(size, rng.randint(size, 2 * size), seed, directed=True), str)
    graph, changes, at = first.copy(), [], 0
    for number in range(rng.randint(1, 6)):
        at += rng.randint(0, 6)
        one, other = rng.sample(sorted(graph), 2)
        if rng.random() < 0.15 and len(graph) > 2:
            changes.append({"leave": one, "at": at})
            graph.remove_node(one)
        elif rng.random() < 0.2 and joins:
            changes += [{"link": f"{one} <-> n{number}", "at": at}, {"join": f"n{number}", "at": at}]
            graph.add_edges_from([(one, f"n{number}"), (f"n{number}", one)])
        else:
            tail, head = (
                rng.choice(sorted(graph.edges)) if graph.edges and rng.random() < 0.5 else (one, other)
            )
            changes.append({"unlink" if graph.has_edge(tail, head) else "link": [tail, head], "at": at})
            (graph.remove_edge if graph.has_edge(tail, head) else graph.add_edge)(tail, head)
    return Scenario(graph=first, changes=changes, protocol="adaptive", seed=seed), graph, at


def test_adaptive_is_right_within_2d_plus_2_rounds_of_the_last_change():
    for seed in range(150):
        scenario, graph, last = random_changes(seed)
        simulation, k_i = Simulation(scenario), true_k_i(graph)
        while simulation.round < last + 2 * (max(k_i.values()) - 1) + 2 and simulation.step():
            pass
        right = {name: (members, k_i[name]) for members in true_sccs(graph) for name in members}
        assert {name: (state.z, state.k_i) for name, state in simulation.states.items()} == right, seed
        assert simulation.run().correct


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
def test_adaptive_is_right_on_bad_links(synchronizer):
    network = {"synchronizer": synchronizer, "loss": 0.3, "duplicate": 0.2, "delay": [0, 3]}
    for seed in range(30):
        scenario, graph, _ = random_changes(seed, joins=synchronizer != "neighbours")
        result = sccagents.run(Scenario(**scenario.model_dump(exclude_unset=True), network=network))
        assert (result.ended, sorted(result.sccs, key=min)) == ("settled", true_sccs(graph)), seed
        assert (result.diameter, result.correct) == (max(true_k_i(graph).values()) - 1, True)


def test_adaptive_follows_a_real_network_that_loses_edges(shared):
    graph = sccagents.read_graph(file := shared / "graphs" / "Roget.net")
    gone = random.Random(0).sample(sorted(edge for edge in graph.edges if edge[0] != edge[1]), 60)
    changes = [{"unlink": list(edge), "at": 4 + number // 10} for number, edge in enumerate(gone)]
    result = sccagents.run(Scenario(graph={"file": file}, protocol="adaptive", changes=changes))
    graph.remove_edges_from(gone)
    assert (sorted(result.sccs, key=min), result.correct) == (true_sccs(graph), True)


def test_gossip_cannot_unlearn_and_the_halted_are_not_woken():
    assert sccagents.run("split", protocol="gossip").correct is False
    result = sccagents.run("merge", protocol="paper")
    assert (result.correct, result.rounds) == (False, 6) and "halted before the change at 8" in str(result)
    result = run_on("a -> b -> c -> d", "local", changes=[{"link": "d -> a", "at": 3}])
    assert "2 nodes halted before the change at 3" in str(result)


@pytest.mark.parametrize("synchronizer", SYNCHRONIZERS)
@pytest.mark.parametrize("loss", [0, 0.4])
def test_a_switching_network_settles_only_when_all_agree(synchronizer, loss):
    keys = Scenario.load(bundled()["switching"]).model_dump(exclude_unset=True)
    for seed in range(15):
        result = sccagents.run(
            Scenario(**keys, network={"synchronizer": synchronizer, "loss": loss}), seed=seed
        )
        assert (result.ended, result.consensus.value, result.consensus.reached) == ("settled", 9, True)


def test_an_unlink_frees_those_who_wait_for_a_crashed_node():
    keys = {"faults": [{"crash": "a", "at": 1}], "network": {"synchronizer": "neighbours"}}
    assert run_on("a -> b <-> c", "adaptive", **keys).ended == "stalled"
    result = run_on("a -> b <-> c", "adaptive", changes=[{"leave": "a", "at": 9}], **keys)
    assert (result.ended, result.sccs, result.correct) == ("settled", [{"b", "c"}], True)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("{link: a -> z, at: 2}", 'line 4: at 2, there is no node "z"'),
        ("{unlink: a -> b, at: 5}", "line 4: at 5, there is no link"),
        ("{link: b -> c, at: 1}", "line 4: at 1, there is a link"),
        ("{join: a, at: 1}", "line 4: .* is there already"),
        ("{leave: c, at: 1}\n  - {value: {c: 1}, at: 2}", "line 5: at 2, there is no node"),
        ("{value: {a: 1}, at: 1, until: 2, every: 3}", "line 4: `every` is for links"),
        ("{link: c -> a, at: 1, every: 3}", "line 4: .*`until` from 2 to 3"),
        ("{cut: b -> c, at: 1}", "line 4: `cut` belongs under `faults`"),
        (
            "{join: g, at: 1}\nnetwork: {synchronizer: neighbours}",
            "line 4: a node cannot join under `neighbours`",
        ),
        ("{link: c -> a, at: 1, until: 2, every: 2}\n  - {link: c -> b, at: 999999}", "more than the limit"),
    ],
)
def test_a_senseless_change_is_refused_with_its_line(tmp_path, lines, words):
    text = f"graph: {{edges: [a -> b -> c]}}\nchanges:\n  - {{unlink: a -> b, at: 3}}\n  - {lines}\n"
    (file := tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        sccagents.run(file, protocol="adaptive")


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_every_view_knows_of_changes(cli, synchronizer):
    Path("s.yaml").write_text(
        f"graph: {{edges: [a <-> b <-> c]}}\nprotocol: adaptive\nnetwork: {{synchronizer: {synchronizer}}}\n"
        "changes: [{join: g, at: 3}, {link: c <-> g, at: 3}, {leave: a, at: 5}]"
    )
    files = [f"run.{suffix}" for suffix in ("json", "csv", "md", "tex", "html", "svg")]
    done = cli("run", "s.yaml", *(word for file in files for word in ("-o", file)))
    assert done.code == 0
    assert all(
        words in done.out for words in ("new link c->g, g->c", "node g in", "node a out", "Left       a")
    )
    assert all("join g at 3" in Path(file).read_text() for file in ("run.md", "run.tex", "run.html"))
    assert "0,g,,,," in Path("run.csv").read_text()
    assert Result.load("run.json").to_json() == sccagents.run("s.yaml", trace=True).to_json()
    assert sccagents.run("run.json", seed=0).sccs == [{"b", "c", "g"}]


def test_sweeps_and_the_shrinker_know_of_changes_and_the_batch_engine_refuses_them(tmp_path):
    changes = [{"link": "1 -> 3", "at": 2}, {"unlink": "2 -> 3", "at": 9}, {"unlink": "4 -> 1", "at": 9}]
    keys = {"graph": {"generate": "ring", "n": 4}, "changes": changes}
    swept = keys | {"protocol": "adaptive", "sweep": {"changes.0.link": ["1 -> 3", "2 -> 1"]}}
    rows = sccagents.sweep(swept, tmp_path / "swept", workers=1)
    assert [(row["sccs"], row["edges"], row["correct"]) for row in rows] == [(4, 3, True), (3, 3, True)]
    small = sccagents.check("gossip", scenario=Scenario(**keys), workers=1).counterexample
    assert len(small.changes) == 1 and sccagents.run(small).correct is False
    large = Scenario(graph={"generate": "star", "n": 1001}, changes=[{"link": "2 -> 1", "at": 1}])
    assert sccagents.run(large).engine == "agents"
    with pytest.raises(InputError, match="no changes"):
        sccagents.run(large, engine="batch")


def test_a_node_with_no_in_neighbour_does_not_run_ahead():
    result = run_on("a -> b <-> c", "gossip", network={"synchronizer": "neighbours", "delay": [1, 50]})
    assert (result.diameter, result.correct) == (2, True) and result.rounds < 10


def test_ordered_links_keep_their_order():
    def in_order(ordered):
        network = {"synchronizer": "none", "delay": [0, 9], "duplicate": 0.3, "ordered": ordered}
        arrivals = [each.arrives for each in run_on("a -> b", "gossip", network=network).trace.deliveries]
        return arrivals == sorted(arrivals)

    assert in_order(True) and not in_order(False)


@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_a_node_may_crash_as_it_joins(synchronizer):
    keys = {
        "graph": {"edges": ["a <-> b"]},
        "protocol": "adaptive",
        "network": {"synchronizer": synchronizer},
    }
    keys["changes"] = [{"join": "g", "at": 3}, {"link": "b <-> g", "at": 3}]
    assert sccagents.run(Scenario(**keys, faults=[{"crash": "g", "at": 3}])).correct is None
    mended = sccagents.run(Scenario(**keys, faults=[{"crash": "g", "at": 3, "until": 6}]))
    assert (mended.sccs, mended.correct) == ([{"a", "b", "g"}], True)


@pytest.mark.parametrize("protocol", ["bellman-ford", "echo", "alternating-bit"])
def test_the_node_that_a_parameter_names_cannot_leave_for_good(protocol):
    scenario = Scenario(graph={"edges": ["a <-> b"]}, protocol=protocol, changes=[{"leave": "a", "at": 2}])
    with pytest.raises(InputError, match=r'node "a" is the `.*Crash it instead'):
        sccagents.run(scenario)
