"""This module holds the commands `sccagents list`, `new` and `schema`."""

import inspect
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from sccagents.cli.common import emit
from sccagents.errors import located
from sccagents.files import write_whole, write_with_folders
from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import bundled, bundled_exercises, bundled_sweeps
from sccagents.scenario.exercise import JUDGE, SCENARIO, SOLUTION, Exercise
from sccagents.scenario.loader import SUFFIXES, load_draft
from sccagents.scenario.models import Scenario
from sccagents.scenario.registry import installed
from sccagents.scenario.starters import exercise_starter, protocol_starter, scenario_starter
from sccagents.views.command_line import command_line
from sccagents.views.summary import Line
from sccagents.views.terminal.screen import Screen


def _bundled_scenarios() -> dict[str, Scenario]:
    """Load the bundled scenarios. Example 1 comes first, and the rest in the order of their protocols."""
    scenarios = {name: Scenario.load(file) for name, file in bundled().items()}
    protocols = list(BUILT_IN)
    names = sorted(
        scenarios, key=lambda name: (name != "example1", protocols.index(scenarios[name].protocol))
    )
    return {name: scenarios[name] for name in names}


def list_all() -> None:
    """List the bundled scenarios, protocols, exercises and sweeps."""
    scenarios = {name: scenario.description for name, scenario in _bundled_scenarios().items()}
    protocols = {name: (inspect.getdoc(protocol) or "").split("\n")[0] for name, protocol in BUILT_IN.items()}
    protocols |= {name: f"Installed, from {entry.value}." for name, entry in installed().items()}
    sweeps = {name: load_draft(file).get("name") for name, file in bundled_sweeps().items()}
    exercises = {
        name: Scenario.load(folder / SCENARIO).description for name, folder in bundled_exercises().items()
    }
    screen = Screen()
    _show_section("Scenarios (sccagents run NAME)", scenarios, screen)
    _show_section("Protocols (--protocol NAME)", protocols, screen)
    _show_section("Exercises (sccagents new mine.py --from NAME)", exercises, screen)
    _show_section("Sweeps (sccagents sweep NAME -o DIR)", sweeps, screen)


def _show_section(heading: str, descriptions: Mapping[str, Any], screen: Screen) -> None:
    screen.say(heading, "underline")
    *others, longest = sorted(map(len, descriptions))  # one long name does not push all the rest aside
    usual_width = max(others, default=longest)
    for name, description in descriptions.items():
        screen.labelled([Line(name, description)], max(usual_width, len(name)) + 2)
    screen.say()


def new(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The scenario (.yaml) or protocol (.py) to create.")
    ],
    original: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="PROTOCOL",
            help="Begin with a copy of this built-in protocol, or this exercise's starter.",
        ),
    ] = None,
    exercise: Annotated[
        bool,
        typer.Option(
            "--exercise", help="Write a folder with an exercise: task, judge, starter and solution."
        ),
    ] = False,
) -> None:
    """Write a scenario, a protocol or an exercise to start from."""
    if exercise:
        _new_exercise(file, original)
        return
    is_protocol = file.suffix.lower() == ".py"
    if original and not is_protocol:
        raise located(str(file), None, "a protocol's name ends in .py. Add that.")
    if not is_protocol and file.suffix.lower() not in SUFFIXES:
        raise located(str(file), None, "a scenario's name ends in .yaml, and a protocol's in .py. Add that.")
    if os.path.lexists(file):
        raise located(str(file), None, "this file exists, and was left as it is. Choose another name.")
    if is_protocol:
        write_with_folders(file, protocol_starter(original))
        command = command_line("run", _scenario_to_try(original), "--protocol", str(file))
    else:
        write_whole(file, scenario_starter())
        command = command_line("run", str(file))
    Screen().verbatim(f"Wrote {file}. Run it with: {command}")


def _new_exercise(folder: Path, original: str | None) -> None:
    files = exercise_starter(original)
    if os.path.lexists(folder) and not (os.path.isdir(folder) and not any(folder.iterdir())):
        raise located(str(folder), None, "this exists, and was left as it is. Choose another name.")
    for name, content in files.items():
        # A judge is called by its exercise's name.
        named = re.sub(
            rb'(?m)^    name = ".*"$',
            lambda _: f"    name = {json.dumps(Exercise(folder).name)}".encode(),
            content,
        )
        write_with_folders(folder / name, named if name == JUDGE else content)
    command = command_line("check", str(folder / SOLUTION), "--judge", str(folder))
    Screen().verbatim(f"Wrote {', '.join(files)} into {folder}. Try the solution with: {command}")


def _scenario_to_try(original: str | None) -> str:
    """Name a source that suits a copy of this built-in protocol, this exercise's starter, or the template."""
    if original and original.lower() not in BUILT_IN:
        return original
    protocol = original.lower() if original else None
    suited = [name for name, each in _bundled_scenarios().items() if protocol and each.protocol == protocol]
    return protocol if protocol in suited else next(iter(suited), "consensus")


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    emit(json.dumps(dialect | Scenario.model_json_schema(), indent=2) + "\n")
