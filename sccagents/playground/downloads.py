"""This module turns a history into a file for the browser to save. Nothing is written here."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.playground.commands import Reply
from sccagents.playground.histories import History
from sccagents.playground.limits import MOST_ROUNDS
from sccagents.playground.payload import ScenarioFile
from sccagents.playground.protocols import Protocols
from sccagents.playground.runner import Runner
from sccagents.scenario.graph_section import section_holding
from sccagents.scenario.models import describe_protocol, scenario_data
from sccagents.scenario.plan import Plan
from sccagents.scenario.writer import made_with_comment, yaml_text
from sccagents.views.command_line import command_line
from sccagents.views.replay.canvas import Canvas
from sccagents.views.replay.page import replay_html

_NOT_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


def download(what: str, history: History, canvas: Canvas, protocols: Protocols) -> Reply:
    """Give the reply that holds the history as a "scenario" or as a "replay"."""
    if not history.setup.nodes:
        raise InputError("the sheet is empty, so there is nothing to download. Add a node first.")
    runner = Runner(protocols)
    if what == "scenario":
        return dict(_scenario_file(runner.run_of(history).plan, history, canvas, protocols, yaml_text))
    scene = runner.scene(history, MOST_ROUNDS)
    while scene.behind:
        scene = runner.scene(history, MOST_ROUNDS)
    if scene.failure:
        raise InputError(f"there is no whole run to replay. Mend this first: {scene.failure}")
    settings = replace(scene.record.settings, positions=canvas.positions(scene.record.graph.names))
    text = replay_html(replace(scene.record, settings=settings))
    return {"file": {"name": f"{_stem(history)}.html", "text": text}}


def spare_copy(plan: Plan, history: History, canvas: Canvas, protocols: Protocols) -> ScenarioFile:
    """Give the scenario for the page to keep, so that it can be saved after the server has gone.

    This one is written as JSON, which is valid YAML and is much quicker to write.
    """
    return _scenario_file(plan, history, canvas, protocols, _json_text)


def _json_text(data: dict[str, Any], protocol: str | None) -> str:
    entries = [f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in data.items()]
    body = _NOT_IN_YAML.sub(lambda match: f"\\u{ord(match[0]):04x}", ",\n".join(entries))
    return f"{made_with_comment(protocol)}{{\n{body}\n}}\n"


def _stem(history: History) -> str:
    words = re.findall("[a-z0-9]+", history.setup.name.lower())
    return "-".join([*(words[:6] or ["playground"]), history.name])


def _scenario_file(
    plan: Plan,
    history: History,
    canvas: Canvas,
    protocols: Protocols,
    write: Callable[[dict[str, Any], str | None], str],
) -> ScenarioFile:
    setup = history.setup
    name = f"{_stem(history)}.yaml"
    words = ["run", name]
    if protocols.is_own(setup.protocol):
        words += ["--protocol", setup.protocol]
    if judge := protocols.judge_name(setup.protocol, setup.judge):
        words += ["--judge", judge]
    remark = f"Repeat it with: {visible(command_line(*words))}"
    keys: dict[str, Any] = {
        "graph": section_holding(plan.timeline.graph.first),
        "positions": canvas.positions(plan.graph.names),
        "lesson": setup.lesson,
    }
    made_with = describe_protocol(plan.protocol) if protocols.is_own(setup.protocol) else None
    if made_with is None:
        keys["protocol"] = setup.protocol
    text = f"# {remark}\n{write(scenario_data(plan.scenario.model_copy(update=keys)), made_with)}"
    return {"file": {"name": name, "text": text}, "remark": remark}
