"""An unedited copy from `sccagents new --from` behaves as its original, and imports only public names."""

import ast
import json
import re
import sys
from itertools import islice
from pathlib import Path

import pytest

import sccagents
from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import bundled
from sccagents.scenario.registry import find_protocol
from tests.released.v0_2.runs import EDGES, LINKS, scenario_for, synchronizers_of
from tests.support import ROOT

LIBRARIES = {*sys.stdlib_module_names, "networkx", "pydantic"}


def names_in_the_manual():
    """Read the pairs of a module and a name from the manual's table of what a protocol may import."""
    manual = (ROOT / "docs/protocols.md").read_text("utf-8")
    section = manual.split("## What a protocol may import")[1].split("\n## ")[0]
    pairs = set()
    for names, module in re.findall(r"^\| (`.*?`) \| `([\w.]+)` \|", section, re.MULTILINE):
        pairs |= {(module, name) for name in re.findall(r"\w+", names)}
    return pairs


def imports_of(source):
    """Give the pairs of a module and a name that the source imports. A whole module has the name None."""
    for statement in ast.walk(ast.parse(source)):
        if isinstance(statement, ast.Import):
            yield from ((alias.name, None) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield from ((statement.module, alias.name) for alias in statement.names)


def copy_of(cli, name):
    """Write a copy, and give it the original's name, which is the one thing that may differ."""
    assert cli("new", "mine.py", "--from", name).code == 0
    class_name = find_protocol("mine.py").name
    assert class_name != name
    with Path("mine.py").open("a", encoding="utf-8") as file:
        file.write(f"\n{class_name}.name = {name!r}\n")
    return "mine.py"


def without_choice_of_protocol(text):
    """Parse a result. A scenario within it can name a built-in protocol, but never a file."""
    result = json.loads(text)
    for key in ("scenario", "counterexample", "first_counterexample"):
        if result.get(key):
            result[key].pop("protocol", None)
    return result


def test_the_copies_import_exactly_the_names_that_the_manual_lists(cli):
    imported = set()
    for number, name in enumerate([None, *BUILT_IN]):
        cli("new", f"copy{number}.py", *(["--from", name] if name else []))
        imported.update(imports_of(Path(f"copy{number}.py").read_text("utf-8")))
    ours = {(module, name) for module, name in imported if module.partition(".")[0] not in LIBRARIES}
    assert ours == names_in_the_manual()


@pytest.mark.parametrize("name", [None, *BUILT_IN])
def test_the_command_that_new_suggests_works_with_no_warning(cli, name):
    *_, source, _, file = cli("new", "mine.py", *(["--from", name] if name else [])).out.split()
    copy = sccagents.run(source, protocol=file)
    original = sccagents.run(source, protocol=name or "max-consensus")
    assert (copy.final, copy.sccs, copy.correct) == (original.final, original.sccs, original.correct)
    assert copy.notes == []


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_copy_has_the_report_trace_summary_and_explanations_of_its_original(cli, name):
    def outputs(scenario, protocol):
        result = sccagents.run(scenario, protocol=protocol, trace=True)
        result.save("result.json")
        result.save("replay.html")  # the replay holds the explanation of every step
        texts = Path("result.json").read_text("utf-8"), str(result), Path("replay.html").read_text("utf-8")
        saved, summary, page = (re.sub(r" \(\w+\.py, line \d+\)", "", text) for text in texts)
        return without_choice_of_protocol(saved), summary, page

    copy = copy_of(cli, name)
    stormy = LINKS["stormy"] | {"synchronizer": synchronizers_of(name)[-1]}
    for keys in ({"seed": 1}, {"seed": 2, "network": stormy, "max_rounds": 20}):
        if name in EDGES:
            scenario = scenario_for(name, **keys)
        else:
            scenario = sccagents.Scenario(graph=sccagents.Scenario.load(bundled()[name]).graph, **keys)
        assert outputs(scenario, copy) == outputs(scenario, name)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_copy_has_the_same_outcome_of_both_searches(cli, name, monkeypatch):
    for limit, number in {
        "SMALL_UP_TO": 3,
        "RANDOM_GRAPHS": 1,
        "RANDOM_IN_A_FAMILY": 1,
        "MOST_SEEDS": 3,
    }.items():
        monkeypatch.setattr(f"sccagents.searches.cases.{limit}", number)
    monkeypatch.setattr("sccagents.searches.wide.WideInputs.__len__", lambda self: 12)
    own_cases = 0 if name == "hirschberg-sinclair" else 5  # its rings are large
    monkeypatch.setattr("sccagents.searches.cases.islice", lambda cases, most: islice(cases, own_cases))
    copy = copy_of(cli, name)
    for keywords in ({}, {"exhaustive": True, "lose": 1, "max_states": 300}):
        of_copy = sccagents.check(copy, workers=1, **keywords).to_json()
        of_original = sccagents.check(name, workers=1, **keywords).to_json()
        of_copy, of_original = (
            re.sub(r" \(\w+\.py, line \d+\)", "", each) for each in (of_copy, of_original)
        )
        assert without_choice_of_protocol(of_copy) == without_choice_of_protocol(of_original)
