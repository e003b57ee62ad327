"""Each built-in judge rejects every broken promise, and asks for no more than its problem states."""

import math

import pytest
from pydantic import create_model

import sccagents
from sccagents import Message, Protocol, Scenario
from sccagents.protocols import BUILT_IN
from tests.support import ROOT

INF = math.inf
BFS_TREE = str(ROOT / "scenarios/protocols/bfs_tree.py")
GRAPHS = {
    # Both a -> c and a -> b -> c are shortest paths. No path leads to e.
    "bellman-ford": [
        ["a", "b", 1],
        ["b", "c", 1],
        ["a", "c", 2],
        ["a", "d", 9],
        ["c", "d", 1],
        ["e", "d", 1],
    ],
    "echo": ["a <-> b <-> c <-> a"],
    "lcr": ["a -> b -> c -> a"],
    "luby": ["a <-> b <-> c"],
    "alternating-bit": ["a <-> b"],
    BFS_TREE: ["a -> b -> c -> b"],
}
DISTANCES = {"distance": [0, 1, 2, 3, INF]}
COUNTS = {"count": [3, 3, 3]}
LEADERS = {"leader": [3, 3, 3]}
DEPTHS = {"depth": [0, 1, 2]}


def verdict_on(judge, fields):
    """Judge a protocol whose nodes a, b and so on hold these values in their fields from the start."""
    state = create_model("State", __base__=Message, **dict.fromkeys(fields, (object, ...)))

    class Fixed(Protocol):
        def start(self, node):
            return state(**{field: values["abcde".index(node.name)] for field, values in fields.items()})

        def step(self, node, state, inbox):
            return state

    return sccagents.run(Scenario(graph={"edges": GRAPHS[judge]}), protocol=Fixed, judge=judge)


@pytest.mark.parametrize(
    ("judge", "fields"),
    [
        ("bellman-ford", DISTANCES),
        ("bellman-ford", DISTANCES | {"via": [None, "a", "a", "c", None]}),
        ("bellman-ford", DISTANCES | {"via": [None, "a", "b", "c", None]}),
        *(("echo", COUNTS | {"parent": [root, "a", "b"]}) for root in ("a", None, "")),
        ("lcr", LEADERS),
        ("lcr", LEADERS | {"elected": [False, False, True]}),
        ("lcr", LEADERS | {"elected": [3, 3, 3]}),
        ("luby", {"member": [True, False, True]}),
        ("luby", {"member": [False, True, False]}),
        ("alternating-bit", {"got": [[], [0, 1, 2]]}),
        (BFS_TREE, DEPTHS),
        (BFS_TREE, DEPTHS | {"parent": [None, "a", "b"]}),
    ],
)
def test_any_right_answer_is_accepted(judge, fields):
    assert verdict_on(judge, fields).correct is True


@pytest.mark.parametrize(
    ("judge", "fields", "reason"),
    [
        (
            "bellman-ford",
            DISTANCES | {"via": [None, "a", "a", "a", None]},
            "node d has via = a, which is on no",
        ),
        ("bellman-ford", DISTANCES | {"via": [None, "a", "a", "e", None]}, "node d has via = e"),
        ("bellman-ford", DISTANCES | {"via": [None, "a", "a", "b", None]}, "node d has via = b"),
        ("bellman-ford", DISTANCES | {"via": [None, None, "a", "c", None]}, "node b has via = None"),
        ("bellman-ford", DISTANCES | {"via": [None, "a", "a", "c", "d"]}, "no path leads to node e"),
        ("echo", COUNTS | {"parent": ["b", "a", "b"]}, "the root has the parent b"),
        ("lcr", LEADERS | {"elected": [True, False, True]}, "node a is elected without the largest value"),
        ("lcr", LEADERS | {"elected": [False, False, False]}, "0 nodes are elected"),
        ("luby", {"member": [None, True, False]}, "node a is still undecided"),
        (BFS_TREE, DEPTHS | {"parent": [None, "c", "b"]}, "node b has the parent c"),
    ],
)
def test_a_broken_promise_is_rejected_with_its_reason(judge, fields, reason):
    result = verdict_on(judge, fields)
    assert result.correct is False and reason in result.reason


def test_every_built_in_protocol_declares_its_inputs():
    declared = {name: protocol.check_inputs for name, protocol in BUILT_IN.items()}
    assert declared == dict.fromkeys(BUILT_IN, "any") | {"lcr": "distinct", "hirschberg-sinclair": "distinct"}


def test_gossip_has_a_case_that_local_fails():
    cases = list(BUILT_IN["gossip"]().check_cases())
    assert all(sccagents.run(case, protocol="gossip").ok for case in cases)
    assert not all(sccagents.run(case, protocol="local", judge="gossip").ok for case in cases)


def test_adaptive_asks_a_solution_to_unlearn_only_if_its_scenario_has_changes():
    assert sccagents.run("example1", protocol="local", judge="adaptive").correct
    assert not sccagents.check("gossip", judge="adaptive", scenario="split", workers=1).ok


def test_a_parameter_of_the_command_does_not_replace_that_of_a_judges_case(cli):
    assert cli("check", "floodset", "--parameter", "rounds=3", "--workers", 1).code == 0
