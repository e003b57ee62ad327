"""Every kind of fault and change, under every synchronizer and on every engine.

The cases come from the table of kinds, so a new row is tested without a line being added here.
"""

import re
from dataclasses import replace
from itertools import product

import networkx as nx
import pytest

import sccagents
from sccagents import InputError, Message, Protocol, Result, Scenario, Simulation
from sccagents.cluster.coordinator import engine_on_cluster
from sccagents.results.trace_index import TraceIndex
from sccagents.scenario.actions import read_typed_action
from sccagents.scenario.planning import make_plan
from sccagents.timeline.entries import Change, Fault
from sccagents.timeline.kinds import EVERY_SYNCHRONIZER, FAULTS, KINDS
from sccagents.timeline.status import RETURNS
from sccagents.views.explain import Explainer
from sccagents.views.replay.rounds import rounds_data
from sccagents.views.summary import summary_lines
from sccagents.views.terminal.round_header import RoundHeaders
from tests.support import true_k_i

GRAPHS = [
    ["a -> b -> c -> a", "d <-> a"],
    ["b -> c -> b", "b -> a", "d <-> a"],
    ["b <-> c <-> d"],
]
"""The table's examples name the node a and the link a -> b. Some need them to be there, and some not."""
AT = 2
ENDS = [None, 4, 14]
"""A fault lasts, or it ends while the other nodes are busy, or it ends after they have all halted."""
CASES = [(key, until) for key, kind in KINDS.items() for until in ENDS if kind.closes or not until]


class Tally(Message):
    y: float
    steps: int = 0
    done: bool = False


class Adder(Protocol[Tally]):
    """Whatever reaches a node shows in its state, and so does whether it has halted."""

    def start(self, node):
        return Tally(y=node.value)

    def step(self, node, state, inbox):
        y = (3 * state.y + node.value + sum(message.y for _, message in inbox)) % 1009
        return Tally(y=y, steps=state.steps + 1, done=state.steps == (4 if node.name == "a" else 7))

    def halted(self, state):
        return state.done


def entry(key, at, until=None):
    return read_typed_action(f"{key} {KINDS[key].example} at {at}" + (f" until {until}" if until else ""))


def scenario(edges, synchronizer, *entries):
    faults = [each for each in entries if each.keys() & FAULTS.keys()]
    changes = [each for each in entries if each not in faults]
    network = {"synchronizer": synchronizer}
    return Scenario(graph={"edges": edges}, network=network, faults=faults, changes=changes)


def graph_for(key):
    """Give the first graph on which the kind's example makes sense."""
    for edges, synchronizer in product(GRAPHS, KINDS[key].synchronizers):
        try:
            make_plan(scenario(edges, synchronizer, entry(key, AT)), Adder)
        except InputError:
            continue
        return edges
    pytest.fail(f"the example of `{key}` is refused on every graph")


def is_supported(key, until, synchronizer):
    kind = KINDS[key]
    events = [kind.opens, kind.closes] if until else [kind.opens]
    brings_back = any(event.kind in RETURNS for event in events)
    return synchronizer in kind.synchronizers and not (brings_back and synchronizer == "neighbours")


def course(result):
    """What the nodes did and what the links carried, without any mere announcement."""
    trace = result._record.trace
    return trace.rows, trace.times, trace.deliveries


def views(result):
    record = result._record
    headers = RoundHeaders(TraceIndex(record))
    headers.update(TraceIndex(record))
    return rounds_data(record), list(map(headers.words, range(len(record.trace)))), summary_lines(record)


def standings(result):
    return TraceIndex(result._record).frames_by_round()


def assert_only_the_halted_are_called_so(result):
    record = result._record
    trace = record.trace
    page, headers, summary = views(result)
    explainer = Explainer(record)
    for k, (node, name) in product(range(len(trace)), enumerate(trace.names)):
        has_halted = bool(trace.row(k, node).get("done"))
        explanation = " ".join(explainer.lines(k, node))
        in_header = re.search(r"halted: ([\w, ]+)", headers[k])
        in_summary = k == len(trace) - 1 and any("every node halted" in line.text for line in summary)
        claims = {
            "page": "halt" in page["status"][k][node],
            "explanation": "It halt" in explanation,
            "header": bool(in_header) and name in in_header[1].split(", "),
            "summary": in_summary and name in record.timeline.graph.last.index,
        }
        assert has_halted or not any(claims.values()), (k, name, claims)
        if has_halted and trace.stepped(k, node):
            assert claims["page"] and claims["explanation"] and claims["header"], (k, name, claims)
        for silent in re.findall(r"from ([\w, ]+), which had halted", explanation):
            assert all(
                trace.row(k - 1, trace.names.index(each))["done"] for each in re.findall(r"\b\w\b", silent)
            )


def assert_survives_saving(result, folder):
    result.save(folder / "run.json")
    loaded = Result.load(folder / "run.json")
    assert course(loaded) == course(result)
    assert views(loaded) == views(result)
    assert course(sccagents.run(folder / "run.json", protocol=Adder, trace=True)) == course(result)


@pytest.mark.parametrize("synchronizer", EVERY_SYNCHRONIZER)
@pytest.mark.parametrize(("key", "until"), CASES)
def test_a_kind_is_refused_or_else_it_changes_the_run(key, until, synchronizer, tmp_path):
    edges = graph_for(key)
    struck = scenario(edges, synchronizer, entry(key, AT, until))
    if not is_supported(key, until, synchronizer):
        with pytest.raises(InputError, match=f"`{synchronizer}`"):
            sccagents.run(struck, protocol=Adder)
        return
    result = sccagents.run(struck, protocol=Adder, trace=True)
    assert course(result) != course(sccagents.run(scenario(edges, synchronizer), protocol=Adder, trace=True))
    if until == ENDS[1]:
        lasting = scenario(edges, synchronizer, entry(key, AT))
        assert course(result) != course(sccagents.run(lasting, protocol=Adder, trace=True))
    if until and KINDS[key].closes.kind in RETURNS:
        trace = result._record.trace
        assert trace.row(len(trace), trace.names.index("a"))["done"], "the run did not wait for the node"
    assert result._record.report.format >= KINDS[key].format
    assert_only_the_halted_are_called_so(result)
    assert_survives_saving(result, tmp_path)


@pytest.mark.parametrize("synchronizer", EVERY_SYNCHRONIZER)
@pytest.mark.parametrize("key", KINDS)
def test_a_kind_meets_a_halted_node_and_every_other_kind(key, synchronizer, tmp_path):
    """A status and an event that the table does not list would raise something other than `InputError`."""
    edges = graph_for(key)
    ends = KINDS[key].closes is not None
    alone = [[entry(key, at, at + 3 if ends else None)] for at in (0, 6, 7)]
    pairs = [
        [entry(key, AT, 6 if ends else None), entry(other, at, until if KINDS[other].closes else None)]
        for other, (at, until) in product(KINDS, [(2, 6), (3, 5), (3, 8)])
    ]
    for entries in alone + pairs:
        try:
            result = sccagents.run(scenario(edges, synchronizer, *entries), protocol=Adder, trace=True)
        except InputError:
            continue
        if not result._record.timeline.statuses.is_empty:
            assert_only_the_halted_are_called_so(result)
            result.save(tmp_path / "run.json")
            assert standings(Result.load(tmp_path / "run.json")) == standings(result)


def short_end(key):
    return ENDS[1] if key in FAULTS and KINDS[key].closes else None


@pytest.mark.parametrize(
    ("key", "synchronizer"),
    [
        (key, each)
        for key, each in product(KINDS, EVERY_SYNCHRONIZER)
        if is_supported(key, short_end(key), each)
    ],
)
def test_acting_on_a_run_gives_the_run_of_the_scenario(key, synchronizer):
    kind = KINDS[key]
    until = short_end(key)
    edges = graph_for(key)
    simulation = Simulation(scenario(edges, synchronizer), protocol=Adder, trace=True)
    for _ in range(AT - 1):
        simulation.step()
    simulation.apply(read_typed_action(f"{key} {kind.example}"))
    if until:
        for _ in range(until - AT):
            simulation.step()
        simulation.apply({kind.closes.kind: entry(key, AT)[key]})
    straight = sccagents.run(scenario(edges, synchronizer, entry(key, AT, until)), protocol=Adder, trace=True)
    assert course(simulation.run()) == course(straight)


@pytest.mark.parametrize(
    ("key", "until"),
    [case for case in CASES if is_supported(*case, "barrier") and "set" not in KINDS[case[0]].options],
)
def test_rounds_measure_distance_only_if_no_fault_has_spoilt_them(key, until):
    """A fault that overwrites fields is left out, since it can falsify any answer."""
    edges = graph_for(key)
    for at in range(1, ENDS[1]):
        result = sccagents.run(scenario(edges, "barrier", entry(key, at, until)), protocol="gossip")
        if result.k_i is not None:
            assert not KINDS[key].spoils_rounds
            assert result.k_i == true_k_i(nx.DiGraph(list(result._record.timeline.graph.last.edges())))


@pytest.mark.parametrize("key", KINDS)
def test_an_engine_that_the_row_does_not_name_refuses_the_run(key):
    struck = scenario(graph_for(key), "barrier", entry(key, AT))
    engines = {
        "batch": lambda: sccagents.run(struck, engine="batch"),
        "cluster": lambda: engine_on_cluster(make_plan(struck), False, True, scheduler="").__enter__(),
        "exhaustive": lambda: sccagents.check("max-consensus", scenario=struck, exhaustive=True),
    }
    for name, start in engines.items():
        if name not in KINDS[key].engines:
            with pytest.raises(InputError, match=r"batch engine|on a cluster|cannot search"):
                start()


def test_a_synchronizer_that_the_row_does_not_name_refuses_the_run(monkeypatch):
    monkeypatch.setitem(FAULTS, "cut", replace(KINDS["cut"], synchronizers=("barrier", "neighbours")))
    advice = "`cut` does not work under the synchronizer `none`. Remove it, or use barrier or neighbours."
    with pytest.raises(InputError, match=advice):
        sccagents.run(scenario(GRAPHS[0], "none", entry("cut", AT)), protocol=Adder)


def test_every_key_of_an_entry_is_in_the_table():
    for model in (Fault, Change):
        options = {option for key in model.kinds for option in KINDS[key].options}
        assert model.model_fields.keys() - {"at", "until"} == {*model.kinds, *options}
