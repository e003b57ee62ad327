"""`sccagents list`, `new` and `schema`."""

import inspect
import json
import os
from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli.common import command_line, emit
from sccagents.errors import located
from sccagents.files import write_whole
from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import bundled, bundled_sweeps
from sccagents.scenario.loader import SUFFIXES, load_draft
from sccagents.scenario.models import Scenario
from sccagents.scenario.registry import installed
from sccagents.scenario.starters import protocol_starter, scenario_starter
from sccagents.views.summary import Line
from sccagents.views.terminal.screen import Screen


def _scenarios() -> dict[str, Scenario]:
    """In the order of their protocols, so the paper's come first, and its Example 1 before all."""
    scenarios, order = {name: Scenario.load(file) for name, file in bundled().items()}, list(BUILT_IN)
    names = sorted(scenarios, key=lambda name: (name != "example1", order.index(scenarios[name].protocol)))
    return {name: scenarios[name] for name in names}


def list_all() -> None:
    """List the bundled scenarios, protocols and sweeps."""
    scenarios = {name: scenario.description for name, scenario in _scenarios().items()}
    protocols = {name: (inspect.getdoc(protocol) or "").split("\n")[0] for name, protocol in BUILT_IN.items()}
    protocols |= {name: f"Installed, from {entry.value}." for name, entry in installed().items()}
    sweeps = {name: load_draft(file).get("name") for name, file in bundled_sweeps().items()}
    screen = Screen()
    for heading, entries in {
        "Scenarios (sccagents run NAME)": scenarios,
        "Protocols (--protocol NAME)": protocols,
        "Sweeps (sccagents sweep NAME -o DIR)": sweeps,
    }.items():
        screen.say(heading, "underline")
        screen.labelled((Line(*entry) for entry in entries.items()), max(map(len, entries)) + 2)
        screen.say()


def new(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The scenario (.yaml) or protocol (.py) to create.")
    ],
    original: Annotated[
        str | None,
        typer.Option("--from", metavar="PROTOCOL", help="Begin with a copy of this built-in protocol."),
    ] = None,
) -> None:
    """Write a scenario or a protocol to start from."""
    code = file.suffix == ".py"
    if not code and (original or file.suffix.lower() not in SUFFIXES):
        rule = (
            "a protocol's name ends in .py"
            if original
            else "a scenario's name ends in .yaml, and a protocol's in .py"
        )
        raise located(str(file), None, f"{rule}. Add that.")
    if os.path.lexists(file):
        raise located(str(file), None, "this file exists, and was left as it is. Choose another name.")
    write_whole(file, protocol_starter(original) if code else scenario_starter())
    words = ["run", str(file)]
    if code:
        shown = [name for name, each in _scenarios().items() if each.protocol == str(original).lower()]
        words = ["run", shown[0] if shown else "consensus", "--protocol", str(file)]
    Screen().verbatim(f"Wrote {file}. Run it with: {command_line(*words)}")


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    emit(json.dumps(dialect | Scenario.model_json_schema(), indent=2) + "\n")
