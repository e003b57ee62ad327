"""This module turns a history into a file for the browser to save. Nothing is written here."""

import re
import shlex
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.playground.canvas import Canvas
from sccagents.playground.histories import History
from sccagents.playground.limits import MOST_ROUNDS
from sccagents.playground.protocols import Protocols
from sccagents.playground.runner import Runner
from sccagents.scenario.models import scenario_data
from sccagents.scenario.writer import yaml_text
from sccagents.views.replay.page import replay_html


def download(what: str, history: History, canvas: Canvas, protocols: Protocols) -> dict[str, Any]:
    """Give the reply that holds the history as a "scenario" or as a "replay"."""
    if not history.setup.nodes:
        raise InputError("the sheet is empty, so there is nothing to download. Add a node first.")
    words = re.findall("[a-z0-9]+", history.setup.name.lower())
    stem = "-".join([*(words[:6] or ["playground"]), history.name])
    if what == "scenario":
        return _scenario_file(f"{stem}.yaml", history, protocols)
    return _replay_file(f"{stem}.html", history, canvas, protocols)


def _scenario_file(name: str, history: History, protocols: Protocols) -> dict[str, Any]:
    command = f"sccagents run {name}"
    if history.setup.protocol == protocols.own:
        command += f" --protocol {visible(shlex.quote(history.setup.protocol))}"
    if protocols.judge_name:
        command += f" --judge {visible(shlex.quote(protocols.judge_name))}"
    scenario = Runner(protocols).run_of(history).plan.standalone_scenario()
    remark = f"Repeat it with: {command}"
    text = f"# {remark}\n{yaml_text(scenario_data(scenario))}"
    return {"file": {"name": name, "text": text}, "remark": remark}


def _replay_file(name: str, history: History, canvas: Canvas, protocols: Protocols) -> dict[str, Any]:
    runner = Runner(protocols)
    scene = runner.scene(history, MOST_ROUNDS)
    while scene.behind:
        scene = runner.scene(history, MOST_ROUNDS)
    if scene.failure:
        raise InputError(f"there is no whole run to replay. Mend this first: {scene.failure}")
    text = replay_html(scene.record, canvas.points(scene.record.graph.names))
    return {"file": {"name": name, "text": text}}
