import sys

import networkx as nx
import pytest
from pydantic import Field

import sccagents
from sccagents import InputError, Message, Protocol, ProtocolError
from tests.support import ROOT, run_on


class Best(Message):
    y: float


class Largest(Protocol):
    def start(self, node):
        return Best(y=node.value)

    def step(self, node, state, inbox):
        return Best(y=max([state.y] + [message.y for sender, message in inbox]))


@pytest.mark.parametrize("synchronizer", ["barrier", "neighbours", "none"])
def test_two_methods_are_a_protocol_on_any_network(synchronizer):
    result = run_on("c -> a -> b", Largest, network={"synchronizer": synchronizer, "delay": [0, 3]})
    assert result.trace[-1]["y"] == {"a": 3, "b": 3, "c": 3}
    assert (result.protocol, result.ended, result.correct, result.sccs) == ("Largest", "settled", None, None)


def test_verify_judges_with_the_graph_and_the_final_states():
    class Agrees(Largest):
        def verify(self, graph, states):
            return all(states[name].y == len(graph) for name in graph)

    assert [run_on(edges, Agrees).correct for edges in ("2 -> 1", "1 -> 2")] == [True, False]


def test_a_field_can_stay_out_of_the_table():
    class Shy(Best):
        secret: int = Field(0, exclude=True)

    class Hiding(Largest):
        def start(self, node):
            return Shy(y=node.value)

    assert run_on("a -> b", Hiding).trace.fields == ["y"]


def test_a_node_is_given_its_own_things_only():
    seen = {}

    class Peek(Largest):
        def start(self, node):
            seen[node.name] = (node.in_neighbours, node.out_neighbours, node.rng.random())
            assert {name for name in dir(node) if name[0] != "_"} == {
                *("name", "value", "in_neighbours", "out_neighbours", "rng", "set_of", "board"),
                *("parameters", "data", "weight"),
            }
            return super().start(node)

    run_on("a -> b -> c", Peek)
    first = dict(seen)
    run_on("a -> b -> c", Peek)
    assert seen == first
    assert seen["b"][:2] == (("a",), ("c",))
    assert len({draw for _, _, draw in seen.values()}) == 3


@pytest.mark.parametrize(
    ("method", "body", "words"),
    [
        ("step", lambda self, node, state, inbox: None, "`step` returned None"),
        ("step", lambda self, node, state, inbox: Best(z=1), "Best was given wrong fields"),
        ("step", lambda self, node, state, inbox: node.board["a"], "board_field"),
        ("step", lambda self, node, state, inbox: exit(3), "SystemExit"),
        ("step", lambda self, node, state, inbox: pytest.fail("no Exception"), "Failed: no Exception"),
        ("send", lambda self, node, state: {"nobody": state}, "not in node.out_neighbours"),
        ("send", lambda self, node, state: 5, "Return a Message"),
        ("verify", lambda self, graph, states: None, "Return True or False"),
        ("verify", lambda self, graph, states: (False for _ in graph), "type generator"),
        ("step", lambda self, node, state, inbox: setattr(state, "y", 3), "Return a new one"),
        ("step", lambda self, node, state, inbox: Best(3), "fields by name"),
    ],
)
def test_a_mistake_shows_the_authors_own_line(method, body, words):
    with pytest.raises(ProtocolError) as caught:
        run_on("a -> b", type("Mistaken", (Largest,), {method: body}))
    assert words in str(caught.value)
    assert f"test_own_protocols.py, line {body.__code__.co_firstlineno}" in str(caught.value)


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({"halted": lambda self, node, state: True}, r"line \d+: .*def halted\(self, state\)"),
        ({"start": lambda node: None}, r"def start\(self, node\)"),
        ({"halted": False}, "not a method"),
        ({"scc_field": "y"}, "Make it a set of names"),
    ],
)
def test_a_wrong_declaration_gives_the_right_one(attributes, words):
    with pytest.raises((InputError, ProtocolError), match=words):
        run_on("a -> b", type("Mistaken", (Largest,), attributes))


def test_changing_a_set_in_place_does_not_let_news_outrun_the_messages():
    class Seen(Message):
        names: set[str]

    class InPlace(Protocol):
        def start(self, node):
            return Seen(names={node.name})

        def step(self, node, state, inbox):
            state.names.update(*(message.names for _, message in inbox))
            return state

    assert [len(row["names"]["d"]) for row in run_on("a -> b -> c -> d", InPlace).trace] == [1, 2, 3, 4, 4]


def test_each_file_gets_the_helper_beside_it_even_when_imported_late(tmp_path):
    source = "from sccagents.protocols import Paper\nclass P(Paper):\n  def verify(self, graph, states):\n"
    for verdict in ("True", "False"):
        (folder := tmp_path / verdict).mkdir()
        (folder / "my_helper.py").write_text(f"VERDICT = {verdict}")
        (folder / "p.py").write_text(f"{source}    import my_helper; return my_helper.VERDICT")
        assert str(sccagents.run("example1", protocol=folder / "p.py").correct) == verdict


def test_a_trace_is_never_taken_from_a_run_that_went_differently(tmp_path):
    class Constant(Largest):
        y = 1

        def step(self, node, state, inbox):
            return Best(y=self.y)

    result, Constant.y = run_on("a -> b", Constant, trace=False), 2
    result.save(tmp_path / "r.json")
    assert sccagents.Result.load(tmp_path / "r.json").trace is None
    with pytest.raises(InputError, match="trace=True"):
        result.save(tmp_path / "r.csv")


def test_a_state_may_not_have_a_field_named_k():
    class WithK(Message):
        k: int

    with pytest.raises(ProtocolError, match="field named k"):
        run_on("a -> b", type("Keyed", (Largest,), {"start": lambda self, node: WithK(k=0)}))


def test_the_leader_example_elects_the_largest():
    result = sccagents.run("consensus", protocol=ROOT / "scenarios/protocols/leader.py")
    assert (set(result.final["leader"].values()), result.correct) == ({"c"}, True)


def test_the_tree_example_addresses_its_messages():
    graph = nx.grid_2d_graph(3, 4)
    result = sccagents.run(graph, protocol=f"{ROOT}/scenarios/protocols/bfs_tree.py:BreadthFirstTree")
    assert result.final["depth"] == nx.shortest_path_length(graph, (0, 0))
    assert result.messages.sent == 2 * graph.number_of_edges() - (len(graph) - 1)  # none to a parent


def test_an_entry_point_gives_a_protocol_a_name(tmp_path, monkeypatch):
    (info := tmp_path / "course-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: course\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[sccagents.protocols]\nelect = course_leader:Leader\n")
    (tmp_path / "course_leader.py").write_text((ROOT / "scenarios/protocols/leader.py").read_text())
    monkeypatch.syspath_prepend(tmp_path)
    result = sccagents.run(sccagents.Scenario(graph={"edges": ["2 -> 1"]}, protocol="elect"))
    assert result.final["leader"] == {"1": "2", "2": "2"}


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = (", "line 1"),
        ("x = 1", "no protocol here"),
        ("import sccagents\nclass A(sccagents.Protocol): pass", "no `start` method"),
        ("from sccagents.protocols import Paper\nclass A(Paper): pass\nclass B(Paper): pass", "mine.py:B"),
    ],
)
def test_a_file_that_holds_no_one_protocol_is_refused(tmp_path, source, words):
    (file := tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=words):
        sccagents.run("example1", protocol=file)


TYPED = """
from typing import TYPE_CHECKING
from sccagents import Message, Protocol

if TYPE_CHECKING:
    import networkx as nx
    from sccagents import Node

class State(Message):
    y: float

class Typed(Protocol):
    def start(self, node: Node) -> State:
        return State(y=node.value)

    def step(self, node: Node, state: State, inbox) -> State:
        return state

    def invariant(self, graph: nx.DiGraph, states) -> bool:
        return all(state.y > 0 for state in states.values())
"""


def test_annotations_may_name_what_only_a_type_checker_imports(tmp_path):
    """Python 3.14 evaluates an annotation only when it is asked for. Older versions must be told not to."""
    opening = "" if sys.version_info >= (3, 14) else "from __future__ import annotations"
    (tmp_path / "typed.py").write_text(opening + TYPED)
    assert sccagents.run("example1", protocol=str(tmp_path / "typed.py")).correct
