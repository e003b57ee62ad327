"""Values, weights and parameters are read alike from every source, and a second reading gets a warning."""

import json
import pickle
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Result, Scenario, Simulation
from sccagents.scenario.actions import read_action, read_typed_action
from tests.graphs.support import check, read, refusal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RING = "graph: {edges: [a -> b -> c -> a]}\nprotocol: max-consensus\n"
BIG = 1541815603606036481


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    Path(name).write_text(text, "utf-8")
    return name


def values_in_file(cells):
    written("v.csv", "node\tvalue\n" + "".join(f"{n}\t{c}\n" for n, c in zip("abc", cells, strict=True)))
    return written("s.yaml", RING + "values: v.csv")


def values_in_scenario(cells):
    return written("s.yaml", RING + "values:\n  a: {}\n  b: {}\n  c: {}\n".format(*cells))


def values_in_python(cells):
    return Scenario(graph={"edges": ["a -> b -> c -> a"]}, values=dict(zip("abc", cells, strict=True)))


def values_in_networkx(cells):
    graph = nx.cycle_graph("abc", nx.DiGraph)
    nx.set_node_attributes(graph, dict(zip("abc", cells, strict=True)), "value")
    return graph


def weights_in_file(cells):
    return written("g.tsv", "from\tto\tweight\na\tb\t{}\na\tc\t{}\na\td\t{}\n".format(*cells))


def weights_in_matrix(cells):
    rows = "".join(f"{node}\t0\t0\t0\t0\n" for node in "bcd")
    return written("m.tsv", "\ta\tb\tc\td\na\t0\t{}\t{}\t{}\n".format(*cells) + rows)


def weights_in_scenario(cells):
    return written("s.yaml", "graph: {{edges: [[a, b, '{}'], [a, c, '{}'], [a, d, '{}']]}}".format(*cells))


def weights_in_networkx(cells):
    return nx.DiGraph([("a", head, {"weight": cell}) for head, cell in zip("bcd", cells, strict=True)])


VALUES = [values_in_file, values_in_scenario, values_in_python, values_in_networkx]
WEIGHTS = [weights_in_file, weights_in_matrix, weights_in_scenario, weights_in_networkx]


def numbers_and_notes(source, cells):
    """Give the numbers that the nodes got from these cells, and the notes of the run."""
    if source in VALUES:
        result = sccagents.run(source(cells), protocol="max-consensus", trace=True)
        return list(result.trace[0]["y"].values()), result.notes
    result = sccagents.run(source(cells), protocol="bellman-ford")
    return list(result.final["distance"].values())[1:], result.notes


@pytest.mark.parametrize("source", VALUES + WEIGHTS)
@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.250", "2.375", "3.000"], [1.25, 2.375, 3]),
        (["1.125", "2", "3.375"], [1.125, 2, 3.375]),
        (["1.200", "950", "0.5"], [1.2, 950, 0.5]),
        (["1.200", "950", "2450"], [1.2, 950, 2450]),
        (["1.200", "950", "2,5"], [1200, 950, 2.5]),
        (["1,200", "950", "2.5"], [1200, 950, 2.5]),
        (["1.200", "950", "2.450.000"], [1200, 950, 2450000]),
        (["1200", "950", "2450"], [1200, 950, 2450]),
        (["1.2000", "950", "2.450"], [1.2, 950, 2.45]),
    ],
)
def test_a_column_with_one_sensible_reading_gets_no_warning(source, cells, numbers):
    assert numbers_and_notes(source, cells) == (numbers, [])


@pytest.mark.parametrize("source", VALUES + WEIGHTS)
def test_a_column_with_two_readings_gets_a_warning_that_names_the_other(source):
    with pytest.warns(UserWarning, match='"1.200" was read as 1.2, but can also be read as 1200'):
        numbers, notes = numbers_and_notes(source, ["1.200", "950", "2.450"])
    assert numbers == [1.2, 950, 2.45] and len(notes) == 1


@pytest.mark.parametrize("source", VALUES + WEIGHTS)
def test_distinct_integers_are_never_merged(source):
    with pytest.raises(InputError, match=f"{BIG} and {BIG + 1} would become one number"):
        numbers_and_notes(source, [BIG, BIG + 1, 5])
    assert numbers_and_notes(source, [BIG, BIG, 5]) == ([float(BIG), float(BIG), 5], [])
    assert sccagents.run(source([BIG, BIG + 1, 5]), protocol="paper").correct


@pytest.mark.parametrize("source", VALUES + WEIGHTS)
def test_integers_that_are_written_with_a_point_are_not_merged(source):
    with pytest.raises(InputError, match="would become one number"):
        numbers_and_notes(source, [f"{BIG}.0", f"{BIG + 1}.0", "5.0"])


def test_a_weight_too_large_for_a_float_is_not_taken_for_infinity():
    with pytest.raises(InputError, match="beyond 1e308"):
        numbers_and_notes(weights_in_networkx, [10**400, 1, 1])


class Held(Message):
    y: float


class Deaf(Protocol):
    def start(self, node):
        return Held(y=0)

    def step(self, node, state, inbox):
        return state


class Reader(Deaf):
    def step(self, node, state, inbox):
        return Held(y=node.value)


@pytest.mark.parametrize("protocol", ["bellman-ford", "echo", "luby", Deaf])
def test_values_that_would_merge_do_not_stop_a_protocol_that_never_reads_them(protocol):
    graph = values_in_networkx([BIG, BIG + 1, 5]).to_undirected()
    assert sccagents.run(graph, protocol=protocol).correct is not False
    simulation = Simulation(graph, protocol=protocol)
    simulation.step()
    simulation.apply({"value": {"c": 6}})
    assert pickle.loads(pickle.dumps(simulation)).run().correct is not False


def test_values_that_would_merge_stop_a_users_protocol_that_reads_them():
    with pytest.raises(InputError, match="would become one number"):
        sccagents.run(values_in_networkx([BIG, BIG + 1, 5]), protocol=Reader)


def test_integers_are_not_merged_by_numpy_a_graph_file_a_change_or_saving():
    graph = values_in_networkx([BIG, BIG + 1, 5])
    nx.write_graphml(graph, "g.graphml")
    values_in_python([BIG, BIG + 1, 5]).save("saved.yaml")
    changed = written(
        "s.yaml", f"{RING}values: {{a: {BIG}, b: 1, c: 2}}\nchanges: [{{value: {{b: {BIG + 1}}}, at: 1}}]"
    )
    for source in (values_in_networkx(np.array([BIG, BIG + 1, 5])), "g.graphml", "saved.yaml", changed):
        with pytest.raises(InputError, match="would become one number"):
            sccagents.run(source, protocol="lcr")


@pytest.mark.parametrize(
    ("text", "largest", "note"),
    [
        ("Ort;Zahl\na;1.200\nb;950\nc;2.450\n", 950, 'v.csv, line 2: "1.200" was read as 1.2, but'),
        ("a;1.200\nb;3.950\nc;2.450\n", 3.95, "can also be read as 1200"),
        ("a;1,200\nb;950\nc;2,450\n", 950, "can also be read as 1200"),
        ("a;1,200\nb;3,950\nc;2,450\n", 3.95, None),
        ('a,"1,200"\nb,950\nc,"2,450"\n', 2450, None),
        ('a,"1,200"\nb,"3,950"\nc,"2,450"\n', 3950, "can also be read as 1.2"),
        ("a,1,200\nb,950\nc,2,450\n", 950, 'line 1: "1,200" was read as 1 and a further cell'),
        ("a,1,5\nb,3,25\nc,2,5\n", 3, "as 1.5"),
        ("node,value,floor\na,1,5\nb,3,25\nc,2,5\n", 3, None),
        ("node,value\na,1\nb,2\nc,3\nTotal,6\n", 3, 'line 5: the row "Total" was left out'),
    ],
)
def test_a_file_of_values(text, largest, note):
    written("v.csv", text)
    result = sccagents.run(written("s.yaml", RING + "values: v.csv"))
    assert result.consensus.value == largest
    assert [note in said for said in result.notes] == ([True] if note else [])


@pytest.mark.parametrize("change", ["value: {a: 1.200, b: 950}", "link: [[a, c, 1.200], [b, a, 950]]"])
def test_a_change_with_two_readings_gets_a_warning(change):
    (note,) = sccagents.run(written("s.yaml", f"{RING}changes: [{{{change}, at: 1}}]")).notes
    assert "line 3" in note and "can also be read as 1200" in note


def test_a_node_may_be_called_total():
    written("v.csv", "a,1\nTotal,6\n")
    scenario = Scenario(graph={"edges": ["a <-> Total"]}, protocol="max-consensus", values="v.csv")
    assert sccagents.run(scenario).consensus.value == 6


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("values: {a: 1,200, b: 950, c: 3}", 'If "1,200" is one number, write it with no comma'),
        ("values: {a: '1,200', b: 950, c: 3}", "It can be read as 1200 or as 1.2"),
        ("changes: [{link: [a, c, 1,5], at: 1}]", "no comma in the weight"),
        ("changes: [{link: [a, c, far], at: 1}]", '"far" is no weight'),
        ("changes: [{unlink: [a, b, 2], at: 1}]", "is not an edge"),
    ],
)
def test_a_number_that_cannot_be_read_is_refused_with_its_line(line, words):
    with pytest.raises(InputError, match=f"line 3: .*{words}"):
        sccagents.run(written("s.yaml", RING + line))


def test_parameters_are_read_like_other_numbers(cli):
    assert "decay = 1.5" in cli("run", "tracking", "--parameter", "decay=1,5").out
    assert "1200 or as 1.2" in cli("run", "tracking", "--parameter", "decay=1,200").err
    result = sccagents.run(
        Scenario(graph={"nodes": ["a"]}, protocol="max-tracking", parameters={"patience": "1.000"})
    )
    assert "can also be read as 1000" in result.notes[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("source,target,weight\na,b,\nb,c,2.25\nc,a,12\n", 'no weight on 1 edge ("a" to "b")'),
        ("source,target,weight\na,b,\nb,c,\n", "no weight on 2 edges"),
        ("source,target,weight\na,b\nb,c\nd\n", "no weight on 2 edges"),
        ("source,target,weight\na,b,NA\nb,c,NA\n", "no weight on 2 edges"),
        ("a b {}\nb c {}\n", None),
        ("a b 2\nb c NA\nc a 3\n", 'no weight on 1 edge ("b" to "c")'),
        ('[["a", "b", 2], ["b", "c"]]', 'no weight on 1 edge ("b" to "c")'),
        ("source,target,weight\na,b,1,200\nb,c,950\n", 'line 2: the weight "1,200" was read as 1 and'),
        ("source,target,weight\na,b,1,5\nb,c,2,5\n", 'line 2: the weight "1,5"'),
        ("a,b,950\nb,c,1,200\nc,a,7\nc,b,8\n", 'line 2: the weight "1,200"'),
        ("a,b,1,5\nb,c,2,25\nc,a,7,5\n", 'line 1: the weight "1,5"'),
        ("a,b,1,1700000000\nb,c,2,1700000050\nc,a,7,1700000090\n", None),
        ("source,target\na,b\nb,c\n", None),
        (",a,b,c\na,0,1,1\nb,2,0,0\nc,0,3,0\n", None),
        ("digraph { a -> b [weight=1.200]; b -> c [weight=950]; c -> a }", None),
    ],
)
def test_doubts_about_weights_reach_only_a_run_that_uses_them(text, note):
    notes = sccagents.run(written("g", text), protocol="bellman-ford").notes
    assert [note in said for said in notes] == ([True] if note else [])
    assert sccagents.run("g", protocol="max-consensus").notes == []


@pytest.mark.parametrize("cell", [None, np.nan, ""])
def test_weights_that_are_all_missing_get_a_warning(cell):
    assert "no weight on 3 edges" in numbers_and_notes(weights_in_networkx, [cell] * 3)[1][0]
    with pytest.warns(UserWarning, match="no weight on 3 edges"):
        sccagents.read_graph(weights_in_file(["" if cell is None else cell] * 3))


def test_read_graph_names_the_edge_whose_weight_it_drops():
    written("unit.csv", "source,target,weight\nmill,barn,12 km\nbarn,pond,2.25\npond,mill,12\n")
    with pytest.warns(UserWarning, match='"12 km", was left off 1 edge ."mill" to "barn"'):
        graph = sccagents.read_graph("unit.csv")
    assert '"mill" to "barn"' in sccagents.run(graph, protocol="bellman-ford").notes[0]
    with pytest.warns(UserWarning, match="can also be read as 1200"):
        sccagents.read_graph(weights_in_file(["1.200", "950", "2.450"]))
    with warnings.catch_warnings(action="error"):
        sccagents.read_graph("unit.csv", weights=False)


@pytest.mark.parametrize(
    "edge", ['start="7" end="9">', '><spells><spell start="1"/></spells>', 'timestamp="3">']
)
def test_the_times_of_a_gexf_file_are_ignored_with_a_warning(edge):
    nodes = '<nodes><node id="p"/><node id="q"/></nodes>'
    edges = f'<edges><edge source="p" target="q" {edge}</edge></edges>'
    check(
        f'<gexf><graph defaultedgetype="directed">{nodes}{edges}</graph></gexf>', "p>q", "times are ignored"
    )


def test_an_adjacency_list_whose_first_row_names_every_node_is_no_matrix():
    check("1 2 3 5\n2 1\n3 5\n5\n", "1>2 1>3 1>5 2>1 3>5")


@pytest.mark.parametrize("text", ["a\nb a c\nc\n", "1 2 3\n2 1 3\n3\n", "0\n1 0 3 4\n2 0 1 4\n3\n4\n"])
def test_an_adjacency_list_that_is_read_as_edges_gets_a_warning(text):
    assert any("--format adjlist" in warning for warning in read(text).warnings)


@pytest.mark.parametrize("nodes", [{"mill": {}, "barn": {}}, ["mill", "barn"]])
def test_json_with_only_nodes_is_not_read_as_an_adjacency_list(nodes):
    for content in ({"graph": {"nodes": nodes}}, {"nodes": nodes, "directed": True}):
        assert 'has nodes, but no "links"' in refusal(json.dumps(content))
    assert len(read('{"nodes": ["a"], "a": []}').graph) == 2


# A link that a change adds may have a weight.

ROADS = {"graph": {"edges": [["a", "b", 10], ["b", "c", 10]]}, "protocol": "bellman-ford"}


def distance_of_c(result):
    assert result.correct
    return result.final["distance"]["c"]


def test_a_new_link_has_its_weight_also_when_saved_and_loaded():
    scenario = Scenario(**ROADS, changes=[{"link": ["a", "c", 15], "at": 4}])
    result = sccagents.run(scenario, trace=True)
    scenario.save("s.yaml")
    result.save("r.json")
    assert json.loads(Path("r.json").read_text())["format"] == 3
    assert Scenario.load("s.yaml").changes == scenario.changes
    assert str(Result.load("r.json")) == str(result)
    assert [distance_of_c(each) for each in (result, sccagents.run("r.json", seed=1))] == [15, 15]
    unweighted = sccagents.run(Scenario(**ROADS, changes=[{"link": "a -> c", "at": 4}]))
    assert (json.loads(unweighted.to_json())["format"], distance_of_c(unweighted)) == (2, 1)


@pytest.mark.parametrize(
    ("changes", "distance"),
    [
        ([{"unlink": "b -> c", "at": 3}, {"link": ["b", "c", 2], "at": 5}], 12),
        ([{"unlink": "b -> c", "at": 0}, {"link": ["b", "c", 30], "at": 5}], 40),
        ([{"unlink": "b -> c", "at": 0}, {"link": "b -> c", "at": 5}], 20),
        ([{"link": ["a", "c", 15], "at": 0}, {"unlink": "a -> c", "at": 2, "until": 5}], 15),
        ([{"link": ["a", "c", 15], "at": 0}, {"leave": "c", "at": 2, "until": 5}], 15),
        ([{"link": ["a", "c", 15], "at": 1, "until": 3}, {"link": ["a", "c", 12], "at": 6}], 12),
        (
            [
                {"link": ["a", "c", 12], "at": 1, "until": 3, "every": 8},
                {"link": ["a", "c", 15], "at": 5, "until": 7, "every": 8},
            ],
            12,
        ),
    ],
)
@pytest.mark.parametrize("synchronizer", ["barrier", "none"])
def test_a_link_may_come_back_with_another_weight(changes, distance, synchronizer):
    scenario = Scenario(**ROADS, changes=changes, network={"synchronizer": synchronizer})
    assert distance_of_c(sccagents.run(scenario)) == distance


def test_a_weight_that_was_applied_survives_checkpoints_and_is_rewound():
    simulation = Simulation(Scenario(**ROADS, changes=[{"value": {"a": 0}, "at": 30}]), trace=True)
    for _ in range(5):
        simulation.step()
    simulation.apply({"link": ["a", "c", 15]})
    for _ in range(8):
        simulation.step()
    simulation.apply({"unlink": "a -> c"})
    simulation.apply({"link": ["a", "c", 12], "at": 20})
    assert distance_of_c(pickle.loads(pickle.dumps(simulation)).run()) == 12
    assert distance_of_c(simulation.run()) == 12
    assert simulation.run().trace == sccagents.run(simulation.scenario, trace=True).trace
    simulation.rewind(9)
    assert distance_of_c(simulation.run()) == 15
    simulation.rewind(4)
    simulation.apply({"link": "a -> c"})
    assert distance_of_c(simulation.run()) == 1


def test_a_weighted_link_can_be_typed_as_an_action():
    assert read_action(read_typed_action("link [a, c, 15] at 4"), 0).action.link == [("a", "c", 15)]
