"""`sccagents list`, `new` and `schema`."""

import inspect
import json
import os
from importlib.resources import files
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
from sccagents.views.summary import Line
from sccagents.views.terminal.screen import Screen


def list_all() -> None:
    """List the bundled scenarios, protocols and sweeps."""
    scenarios = {name: Scenario.load(file).description for name, file in bundled().items()}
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


def new(file: Annotated[Path, typer.Argument(metavar="FILE.yaml", help="The file to create.")]) -> None:
    """Write a commented scenario to start from."""
    if file.suffix.lower() not in SUFFIXES:
        raise located(str(file), None, "a scenario's name ends in .yaml. Add that.")
    if os.path.lexists(file):
        raise located(str(file), None, "this file exists, and was left as it is. Choose another name.")
    write_whole(file, files("sccagents.scenario").joinpath("template.yaml").read_bytes())
    Screen().verbatim(f"Wrote {file}. Run it with: {command_line('run', str(file))}")


def schema() -> None:
    """Print the JSON Schema of a scenario, for editors."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    emit(json.dumps(dialect | Scenario.model_json_schema(), indent=2) + "\n")
