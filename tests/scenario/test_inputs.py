"""What a node can be given: parameters, values, data and weights."""

from pathlib import Path

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Message, Node, Protocol, ProtocolError, Scenario


class Report(Message):
    value: float
    data: dict
    parameters: dict
    weights: dict


class Reporter(Protocol):
    parameters = {"rate": 0.5, "count": 2, "loud": False, "root": Node, "steps": None}

    def start(self, node):
        weights = {sender: node.weight(sender) for sender in node.in_neighbours}
        return Report(
            value=node.value, data=dict(node.data), parameters=dict(node.parameters), weights=weights
        )

    def step(self, node, state, inbox):
        return state

    def verify(self, graph, states):
        """The observer is given what the nodes were."""
        return all(
            graph.nodes[name] == {"value": state.value, **state.data}
            and graph.graph.keys() == state.parameters.keys()
            and all(
                graph[sender][name].get("weight", 1) == weight for sender, weight in state.weights.items()
            )
            for name, state in states.items()
        )


def given(source):
    result = sccagents.run(source, protocol=Reporter)
    assert result.correct
    return result.final


def test_a_scenario_file_gives_them_all_and_a_saved_result_keeps_them(cli):
    Path("readings.csv").write_text("node;reading;room\na;1,5;hall\nb;7;attic\nc;-2;hall\n")
    Path("s.yaml").write_text(
        "graph: {edges: [[a, b, 2.5], [a, b, 4], b -> c, [c, a, 3], c -> a]}\nvalues: readings.csv\n"
        "data: {a: {liar: true, code: '7', room: cellar}}\nparameters: {rate: 1e-3, loud: yes, steps: [1, 2]}"
    )
    final = given("s.yaml")
    assert final["value"] == {"a": 1.5, "b": 7, "c": -2}
    assert final["data"]["a"] == {"liar": True, "code": "7", "room": "cellar"}
    assert final["weights"] == {"a": {"c": 1}, "b": {"a": 2.5}, "c": {"b": 1}}
    assert final["parameters"]["b"] == {"rate": 0.001, "count": 2, "loud": True, "root": "a", "steps": [1, 2]}
    sccagents.run("s.yaml", protocol=Reporter).save("run.json")
    Path("elsewhere").mkdir()
    Scenario.load("s.yaml").save("elsewhere/s.yaml")
    assert given("elsewhere/s.yaml") == final
    Path("readings.csv").unlink()
    assert given("run.json") == final


def test_a_networkx_graph_gives_them_too():
    graph = nx.Graph([("a", "b", {"weight": 4})])
    nx.set_node_attributes(graph, {"a": {"value": 9, "liar": True}, "b": {"value": 2}})
    for source in (graph, Scenario(graph=graph)):
        final = given(source)
        assert (final["value"], final["data"]) == ({"a": 9, "b": 2}, {"a": {"liar": True}, "b": {}})
        assert final["weights"] == {"a": {"b": 4}, "b": {"a": 4}}
    assert given(Scenario(graph=graph, values={"a": 0, "b": 1}))["value"] == {"a": 0, "b": 1}


@pytest.mark.parametrize("values", [{"a": 9}, {"a": 9, "b": "high"}, {"a": 9, "b": float("nan")}])
def test_partial_or_odd_values_leave_the_positions_with_a_note(values):
    graph = nx.DiGraph([("a", "b", {"weight": "heavy"})])
    nx.set_node_attributes(graph, values, "value")
    result = sccagents.run(graph, protocol="max-consensus")
    assert result.final["y"] == {"a": 1, "b": 2} and 'Node "b" has' in result.notes[0]
    with pytest.raises(InputError, match='the weight "heavy"'):
        sccagents.run(graph, protocol="bellman-ford")


def test_nodes_cannot_talk_through_what_they_are_given():
    class Scribbler(Reporter):
        def start(self, node):
            node.parameters["steps"].append(node.name)

    with pytest.raises(ProtocolError, match="no attribute 'append'"):
        sccagents.run(Scenario(graph={"nodes": ["a"]}, parameters={"steps": []}), protocol=Scribbler)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("parameters: {rat: 1}", 'line 2: Reporter has no parameter "rat". Did you mean "rate"'),
        ("parameters: {count: 1.5}", "line 2: .* Write a whole number"),
        ("parameters: {root: z}", 'line 2: unknown node "z"'),
        ("data: {z: {liar: true}}", 'line 2: unknown node "z"'),
        ("data: {a: 3}", "line 2: `data` takes keys"),
        ("values: gone.csv", 'line 2: there is no file "gone.csv"'),
        ("values: short.csv", 'line 2: node "b" has no value'),
    ],
)
def test_a_wrong_input_is_refused_with_its_line(tmp_path, line, words):
    (tmp_path / "short.csv").write_text("a,1\n")
    (file := tmp_path / "s.yaml").write_text(f"graph: {{edges: [a -> b]}}\n{line}")
    with pytest.raises(InputError, match=words):
        sccagents.run(file, protocol=Reporter)


def test_parameters_can_be_swept_or_set_by_a_flag_and_values_plotted(cli):
    keys = {
        "graph": {"edges": ["a <-> b"]},
        "protocol": "max-tracking",
        "changes": [{"value": {"b": -9}, "at": 1}],
    }
    rows = sccagents.sweep(
        keys | {"values": {"a": -9, "b": 9}, "sweep": {"parameters.decay": [1, 9]}}, "out", workers=1
    )
    assert rows[0]["rounds"] > rows[1]["rounds"] and all(row["correct"] for row in rows)
    done = cli("run", "tracking", "--parameter", "decay=2", "-o", "y.png", "-o", "y.svg")
    assert "a:1 b:2 c:4 d:6" in done.out
    assert Path("y.png").read_bytes().startswith(b"\x89PNG") and "<!-- round -->" in Path("y.svg").read_text()
