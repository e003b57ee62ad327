"""A history as a file for the browser to save. Nothing is written here."""

import re
import shlex
from typing import Any

from sccagents.errors import InputError, visible
from sccagents.playground.branch import Branch
from sccagents.playground.limits import MOST_ROUNDS
from sccagents.playground.protocols import Protocols
from sccagents.playground.runner import Runner
from sccagents.playground.sheet import Sheet
from sccagents.scenario.writer import scenario_text
from sccagents.views.replay.page import replay_html


def download(what: str, branch: Branch, sheet: Sheet, protocols: Protocols) -> dict[str, Any]:
    if not branch.scenario["graph"]["nodes"]:
        raise InputError("the sheet is empty, so there is nothing to download. Add a node first.")
    runner, words = Runner(protocols), re.findall("[a-z0-9]+", branch.scenario.get("name", "").lower())
    stem = "-".join([*(words[:6] or ["playground"]), branch.name])
    if what == "scenario":
        command = f"sccagents run {stem}.yaml"
        if branch.scenario["protocol"] == protocols.own:
            command += f" --protocol {visible(shlex.quote(str(protocols.own)))}"
        text = f"# Repeat it with: {command}\n{scenario_text(runner.simulation(branch).scenario)}"
        return {"file": {"name": f"{stem}.yaml", "text": text}, "remark": f"Repeat it with: {command}"}
    while (held := runner.hold(branch, MOST_ROUNDS)).behind:
        pass
    if held.failure:
        raise InputError(f"there is no whole run to replay. Mend this first: {held.failure}")
    text = replay_html(held.record, sheet.points(held.record.graph.names))
    return {"file": {"name": f"{stem}.html", "text": text}}
