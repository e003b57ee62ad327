"""Joins the page's HTML, style, scripts and a run's data into one file."""

import base64
import hashlib
import json
import zlib
from importlib.resources import files
from string import Template
from typing import Any

from sccagents.results.report import Record, Report
from sccagents.views.markup import escaped, summary_table
from sccagents.views.replay.overview import overview_data
from sccagents.views.replay.rounds import obstacle, rounds_data
from sccagents.views.summary import headline

PACKED_FROM = 300_000
"""Data of more characters than this is compressed."""
_STYLES = ("page.css", "figures.css")
_SHARED = ("dom.js", "captions.js", "graph.js", "chart.js")
_REPLAY = (*_SHARED, "run.js", "messages.js", "scene.js", "panels.js", "spacetime.js", "replay.js")
_OVERVIEW: tuple[str, ...] = (*_SHARED, "overview.js")


def replay_html(record: Record) -> str:
    report, reason = record.report, obstacle(record)
    if reason:
        data, scripts = overview_data(record), _OVERVIEW
        body = Template(_asset("overview.html")).substitute(reason=escaped(reason))
    else:
        data, scripts, body = (
            rounds_data(record) | {"verdict": _verdict(report)},
            _REPLAY,
            _asset("replay.html"),
        )
    script = "\n".join(map(_asset, scripts))
    return Template(_asset("page.html")).substitute(
        title=escaped(report.name),
        facts=escaped(headline(report).removeprefix(f"{report.name}: ")),
        description=escaped(" ".join(record.scenario.get("description", "").split())),
        summary=summary_table(record),
        body=body,
        data=_embedded(data),
        style="\n".join(map(_asset, _STYLES)),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _verdict(report: Report) -> str:
    ending = {
        "halted": "The run ends.",
        "settled": "The run has settled.",
        "stalled": "The run has stalled.",
        "limit": "The run meets its limit.",
    }[report.ended]
    diameter = "" if report.diameter is None else f" Diameter {report.diameter}."
    verdicts = {True: " The answer is right.", False: " The answer is WRONG.", None: ""}
    return ending + diameter + verdicts[report.correct]


def _embedded(data: dict[str, Any]) -> str:
    """JSON in which nothing can end a script element. If it is long, a JSON string of it deflated."""
    plain = json.dumps(data, separators=(",", ":"), allow_nan=False)
    if len(plain) > PACKED_FROM:
        return json.dumps(base64.b64encode(zlib.compress(plain.encode())).decode())
    return plain.replace("<", "\\u003c")
