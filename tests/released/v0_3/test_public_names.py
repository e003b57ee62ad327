"""Scripts that use the public members, keywords and routes that version 0.3.0 added."""

import asyncio
import copy
import json
import pickle

import aiohttp
import pytest

import sccagents
from tests.playground.playing import started
from tests.released.v0_2.searches import Best
from tests.released.v0_3.protocols import OwnFirstHeard, OwnMaximum, OwnStrictJudge

SCENARIO_FILE = """
name: New keys
graph: {edges: [a <-> b]}
protocol: max-tracking
parameters: {patience: 2}
network: {noise: 0.5}
faults: [{corrupt: a, set: {y: 7}, at: 2}]
changes: [{link: [a, c, 2.5], at: 3}, {join: c, at: 3}]
positions: {a: [0.1, 0.2], b: [0.9, 0.8]}
lesson: {number: 4, title: T, watch: W, question: Q, answer: A, what_if: I}
max_rounds: 6
"""


def test_the_new_keys_of_a_scenario(tmp_path):
    file = tmp_path / "new.yaml"
    file.write_text(SCENARIO_FILE)
    scenario = sccagents.Scenario.load(file)
    assert (scenario.network.noise, scenario.positions) == (0.5, {"a": (0.1, 0.2), "b": (0.9, 0.8)})
    (fault,) = scenario.faults
    assert (fault.corrupt, float(fault.set["y"]), fault.at) == ("a", 7, 2)
    assert scenario.changes[0].link == [("a", "c", 2.5)]
    lesson = scenario.lesson
    assert (lesson.number, lesson.title, lesson.watch) == (4, "T", "W")
    assert (lesson.question, lesson.answer, lesson.what_if) == ("Q", "A", "I")

    expected = sccagents.run(file).to_json()
    assert json.loads(expected)["format"] == 3
    scenario.save(tmp_path / "saved.yaml")
    assert sccagents.run(tmp_path / "saved.yaml", trace=False).final == sccagents.run(file).final
    assert sccagents.run(sccagents.Scenario(**scenario.model_dump(exclude_unset=True))).to_json() == expected


def test_every_way_to_run_takes_a_judge():
    scenario = sccagents.Scenario(graph={"edges": ["b -> a", "c -> a"]}, values={"a": 1, "b": 2, "c": 3})
    keywords = {"protocol": OwnFirstHeard, "judge": OwnStrictJudge}
    results = [
        sccagents.run(scenario, **keywords),
        asyncio.run(sccagents.run_async(scenario, **keywords)),
        sccagents.Simulation(scenario, **keywords).run(),
    ]
    for result in results:
        assert result.correct is False and result.reason.startswith("node a is behind node c (")
    assert sccagents.run(scenario, protocol=OwnMaximum(), judge=OwnStrictJudge()).reason is None


@pytest.mark.parametrize(
    "fork", [sccagents.Simulation.fork, copy.copy, copy.deepcopy, lambda sim: pickle.loads(pickle.dumps(sim))]
)
def test_a_fork_goes_its_own_way(fork):
    sim = sccagents.Simulation("consensus")
    sim.step()
    other = fork(sim)
    other.apply({"corrupt": "a", "set": {"y": 99}})
    assert (other.round, other.run().consensus.value) == (1, 99)
    assert sim.run().final == sccagents.run("consensus").final


def test_the_new_keywords_and_members_of_check():
    passed = sccagents.check(
        OwnMaximum, judge="max-consensus", scenario="complete", exhaustive=True, values=[0], lose=0
    )
    assert (passed.ok, passed.first_counterexample, passed.bounds["lose"]) == (True, None, 0)
    failed = sccagents.check(OwnFirstHeard, judge="max-consensus")
    assert isinstance(failed.first_counterexample, sccagents.Scenario)
    assert "bounds" in json.loads(failed.to_json())


def test_the_new_declarations_of_a_protocol():
    class Declared(OwnMaximum):
        consensus_field = "y"
        consensus_goal = "maximum"
        explain_as = "extreme"
        picture = {"colour": "y"}
        tolerance = 1e-9
        quiet_steps = 3

        def start(self, node):
            return Best(y=node.value)

    report = json.loads(sccagents.run("consensus", protocol=Declared).to_json())
    assert (report["consensus_goal"], report["explain_as"]) == ("maximum", "extreme")
    assert report["picture"] == {"colour": "y"}


@pytest.mark.asyncio
async def test_the_routes_of_the_playground():
    with started("consensus", "--seed", 3) as (_, address):
        server, _, token = address.partition("/?")
        async with aiohttp.ClientSession() as client:
            for folder in ("/", "/behind/a/proxy/"):
                async with client.get(f"{server}{folder}?{token}") as page:
                    assert (page.status, page.content_type) == (200, "text/html")
                async with client.ws_connect(f"{server}{folder}socket?{token}") as line:
                    assert (await line.receive_json(timeout=60))["view"]["round"] == 0
