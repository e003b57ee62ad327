"""An exercise is a source and a judge, and the bundled ones can be solved."""

from pathlib import Path

import pytest

import sccagents
from sccagents import Scenario
from sccagents.marking.trying import try_exercise
from sccagents.parallel import Workers
from sccagents.scenario.bundled import EXERCISES
from sccagents.scenario.exercise import find_exercise
from sccagents.site.contents import package_files


@pytest.mark.parametrize("name", EXERCISES)
def test_a_bundled_exercise_has_a_task_a_solution_and_a_starter_with_the_right_fields(name, monkeypatch):
    for limit, number in {"SMALL_UP_TO": 3, "RANDOM_GRAPHS": 20, "LONG_PATH": 12}.items():
        monkeypatch.setattr(f"sccagents.searches.cases.{limit}", number)
    monkeypatch.setattr("sccagents.searches.set_order.OTHER_HASH_SEEDS", 0)
    exercise = find_exercise(name)
    assert Scenario.load(exercise.scenario).lesson.watch
    assert try_exercise(exercise, Workers(1)) == []
    assert "has no field" not in sccagents.check(exercise.starter, judge=name, workers=1).failure


def test_an_exercise_brings_its_starter_its_judge_and_its_network(cli):
    assert cli("new", "week", "--exercise").code == 0
    assert cli("new", "week", "--exercise").code == 2
    assert sccagents.run("week").correct is False
    assert sccagents.Simulation(Path("week"), protocol="week/solution.py").run().correct
    assert "yes, by the check of week" in cli("run", "week", "--protocol", "week/solution.py").out
    with Path("week/scenario.yaml").open("a") as scenario:
        scenario.write("network: {synchronizer: none}\n")
    found = sccagents.check("week/starter.py", judge="week", workers=1)
    assert found.counterexample.network.synchronizer == "none"


def test_the_exercises_own_graph_is_tried(cli, monkeypatch):
    monkeypatch.setattr("sccagents.searches.cases.SMALL_UP_TO", 2)
    monkeypatch.setattr("sccagents.searches.cases.RANDOM_GRAPHS", 1)
    cli("new", "week", "--exercise")
    picky = Path("week/solution.py").read_text().replace("y=node.value", "y=node.value + (node.name == 'd')")
    Path("mine.py").write_text(picky)
    assert sccagents.check("mine.py", judge="week", workers=1).counterexample.graph.nodes == ["d"]


def test_a_folder_that_lacks_a_file_says_which(cli):
    cli("new", "week", "--exercise")
    Path("week/starter.py").unlink()
    for command in (("run", "week"), ("check", "local", "--judge", "week")):
        assert "an exercise needs a file starter.py" in cli(*command).err


def test_a_sites_runtime_holds_no_solution():
    assert not [path for path in package_files() if path.endswith("solution.py")]
