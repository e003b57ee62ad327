"""The manual's table of which protocol is right on which network. Each cell is tried on seeded runs."""

import random
import re
import warnings

import pytest

import sccagents
from sccagents import InputError, Scenario
from sccagents.graphs.families import random_member
from sccagents.protocols import BUILT_IN
from tests.support import ROOT

RUNS_FOR_A_YES, MOST_RUNS_FOR_A_NO = 8, 300
CONDITIONS = {
    "with `patience`": lambda keys: keys | {"parameters": {"patience": 30}},
    "if `ordered`": lambda keys: keys | {"network": keys.get("network", {}) | {"ordered": True}},
}


def random_edges(family, size, chance):
    if family == "given":
        pairs = [(0, 1), (1, 0)]
    elif family:
        pairs = random_member(family, size, chance).edges
    else:
        pairs = [chance.sample(range(size), 2) for _ in range(chance.randint(1, 2 * size))]
    return sorted({(str(tail), str(head)) for tail, head in pairs})


def other_links(family, size, edges, chance):
    """The graph becomes another of its family. If there is no other, some links go and come back."""
    at, others = chance.randint(1, 8), random_edges(family, size, chance)
    changes = [{"link": edge, "at": at} for edge in others if edge not in edges]
    changes += [{"unlink": edge, "at": at} for edge in edges if edge not in others]
    return changes or [{"unlink": chance.sample(edges, len(edges) // 2), "at": at // 4, "until": at + 3}]


def random_case(protocol, column, seed):
    chance, family = random.Random(seed), BUILT_IN[protocol].family
    size = 2 if family == "given" else chance.randint(3, 6)
    edges = random_edges(family, size, chance)
    node, at = str(chance.randrange(size)), chance.randint(1, 8)
    local = not BUILT_IN[protocol].board_field
    synchronizer = chance.choice(["barrier", "neighbours"]) if local else "barrier"
    keys = {
        "Delay": {"network": {"delay": [0, 4], "synchronizer": synchronizer}},
        "Duplicates": {"network": {"duplicate": 0.3}},
        "Loss": {"network": {"loss": 0.3}},
        "No synchronizer": {"network": {"synchronizer": "none", "delay": [0, 3]}},
        "Crash and restart": {"faults": [{"crash": node, "at": at, "until": at + chance.randint(1, 5)}]},
        "Links change": {"changes": other_links(family, size, edges, chance)},
        "Values change": {"changes": [{"value": {node: chance.randrange(120) + 0.5}, "at": at}]},
    }[column]
    if "bound" in BUILT_IN[protocol].parameters:  # a generous bound would hide the effect of loss
        keys["parameters"] = {"bound": size - 1}
    if protocol == "resilient" and column == "Values change":  # one new value cannot spoil its range
        keys["changes"] = [{"value": {str(each): 200 + each for each in range(size)}, "at": at}]
    graph = {"edges": edges, "nodes": list(map(str, range(size)))}
    return keys | {"graph": graph, "values": "random", "seed": seed, "protocol": protocol, "max_rounds": 1500}


def is_right(keys):
    with warnings.catch_warnings(action="ignore"):
        result = sccagents.run(Scenario(**keys))
    return result.ok and result.correct is True


def cells():
    section = (
        (ROOT / "docs/networks.md").read_text("utf-8").partition("## Which protocol for which network")[2]
    )
    table = re.search(r"^\|.*?(?=\n\n)", section, re.MULTILINE | re.DOTALL)[0]
    heading, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    return [
        (protocol, column, claim)
        for names, *claims in rows
        for protocol in re.findall("`(.+?)`", names)
        for column, claim in zip(heading[1:], claims, strict=True)
    ]


def test_the_table_has_every_protocol():
    assert {protocol for protocol, _, _ in cells()} == set(BUILT_IN)


@pytest.mark.parametrize(("protocol", "column", "claim"), cells())
def test_each_cell_is_true(protocol, column, claim):
    def outcomes(count, adapt=dict):
        return (is_right(adapt(random_case(protocol, column, seed))) for seed in range(count))

    if claim == "refused":
        with pytest.raises(InputError, match="only the barrier provides"):
            next(outcomes(1))
    elif claim == "yes":
        assert all(outcomes(RUNS_FOR_A_YES))
    else:
        assert not all(outcomes(MOST_RUNS_FOR_A_NO))
        assert claim == "no" or all(outcomes(RUNS_FOR_A_YES, CONDITIONS[claim]))


@pytest.mark.parametrize("protocol", BUILT_IN)
def test_only_floodset_has_a_right_answer_after_a_crash_with_no_restart(protocol):
    for seed in range(RUNS_FOR_A_YES if protocol == "floodset" else 1):
        keys = random_case(protocol, "Duplicates", seed) | {"faults": [{"crash": 1, "at": seed % 3}]}
        assert is_right(keys | {"max_rounds": 50}) == (protocol == "floodset")
