import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import pytest

import sccagents
from sccagents.views.replay import rounds
from sccagents.views.replay.colouring import GREY, SEARCHING, WRONG
from sccagents.views.replay.overview import overview_data
from sccagents.views.replay.page import replay_html
from sccagents.views.replay.rounds import obstacle, rounds_data
from tests.views.runs import awkward_record, bundled_record, random_graph, record_of


def first_coloured(name):
    found = rounds_data(bundled_record(name))["colouring"]["found"]
    return [
        next((k for k, group in enumerate(node) if group >= 0), None) for node in zip(*found, strict=True)
    ]


def test_a_node_takes_its_colour_when_its_z_is_its_scc():
    assert first_coloured("example1") == [2, 2, 4, 4, 6, 6]


def test_in_max_consensus_the_colour_spreads_with_the_maximum():
    assert first_coloured("no-consensus") == [None, 3, 0, 1, 2, 3]


def test_a_wrong_answer_is_marked_once_the_node_halts_with_it():
    found = rounds_data(bundled_record("early-stop"))["colouring"]["found"]
    assert [row[0] for row in found] == [SEARCHING, SEARCHING, WRONG, WRONG]


def test_wrong_nodes_beyond_those_in_the_report_are_marked_too():
    record = record_of(random_graph(60, 200), protocol="literal")
    marked = rounds_data(record)["colouring"]["found"][-1].count(WRONG)
    assert marked == record.report.wrong_nodes > len(record.report.wrong)


def test_among_many_sccs_only_the_lone_nodes_share_a_colour():
    record = record_of(random_graph(40, 70))
    colours = rounds_data(record)["colouring"]["colours"]
    assert colours.count(GREY) == sum(len(scc) == 1 for scc in record.report.sccs)
    assert len(set(colours) - {GREY}) == len(colours) - colours.count(GREY) > 1


def test_every_message_that_was_read_or_lost_is_on_an_edge():
    record = bundled_record("cut")
    data = rounds_data(record)
    assert sum(len(mail["lost"]) for mail in data["mail"]) == record.report.messages.lost
    assert sum(len(mail["heard"]) for mail in data["mail"]) == record.report.messages.delivered
    assert [k for k, cut in enumerate(data["links"]) if cut["cut"]] == [2, 3, 4, 5]


def test_only_runs_with_their_own_time_get_a_space_time_diagram():
    timed = {
        name
        for name in ("example1", "lossy", "delays", "gossip")
        if rounds_data(bundled_record(name))["timeline"]
    }
    assert timed == {"delays", "gossip"}


@pytest.mark.parametrize(
    "limit", ["MOST_NODES", "MOST_EDGES", "MOST_STATES", "MOST_MESSAGES", "MOST_TRACE_BYTES"]
)
def test_each_limit_is_named_on_the_page(limit, monkeypatch):
    assert obstacle(bundled_record("example1")) is None
    monkeypatch.setattr(rounds, limit, 5)
    assert "limit is 5, so this page shows the graph of the SCCs" in replay_html(bundled_record("example1"))


def test_without_a_trace_the_sccs_are_drawn_with_the_edges_between_them():
    data = overview_data(replace(bundled_record("example1"), trace=None))
    assert data["graph"]["names"] == ["{1,2}", "{3,4}", "{5,6}"]
    assert data["graph"]["edges"] == [[0, 1], [1, 2]]
    assert data["charts"][0]["series"] == [("nodes", [0, 0, 2, 3, 4, 5, 6])]


@pytest.mark.parametrize("name", ["early-stop", "consensus"])
def test_sccs_that_are_not_the_nodes_own_are_said_to_be_from_networkx(name):
    assert "from networkx" in overview_data(bundled_record(name))["note"]


@pytest.mark.parametrize("graph", [random_graph(3000, 4500), nx.path_graph(1500, nx.DiGraph)])
def test_a_large_run_gives_a_small_page_that_accounts_for_every_node(graph):
    record = sccagents.run(graph, engine="batch", verify=False)._record
    assert sum(part["nodes"] for part in overview_data(record)["parts"]) == len(graph)
    assert len(replay_html(record)) < 50_000


def test_names_cannot_end_the_script_that_holds_them():
    page = replay_html(awkward_record())
    assert page.count("</script>") == 2
    assert "<img" not in page
    assert "<!--" not in page
    data = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])
    assert "</script><img src=x>" in data["graph"]["names"]


def test_the_page_is_the_same_in_another_process(tmp_path):
    script = (
        "import sys, sccagents, networkx as nx\n"
        "sccagents.run(nx.florentine_families_graph().to_directed(), protocol='local').save(sys.argv[1])"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, "-c", script, tmp_path / "run.html"], env=environment, check=True)
    here = record_of(nx.florentine_families_graph().to_directed(), protocol="local")
    assert (tmp_path / "run.html").read_bytes() == replay_html(here).encode()
