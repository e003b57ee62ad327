"""Joins the page's HTML, style, scripts and a run's data into one file."""

import base64
import hashlib
import json
import zlib
from importlib.resources import files
from string import Template
from typing import Any

from sccagents.results.record import Record
from sccagents.views.replay.geometry import Points
from sccagents.views.replay.overview import overview_data
from sccagents.views.replay.rounds import obstacle, rounds_data
from sccagents.views.summary import headline
from sccagents.views.tables import as_html, summary_html

PACKED_FROM = 300_000
"""Data of more characters than this is compressed."""
_STYLES = ("page.css", "figures.css")
_SHARED = ("dom.js", "captions.js", "graph.js", "chart.js")
_PLAYER = (*_SHARED, "run.js", "messages.js", "scene.js", "panels.js", "spacetime.js", "replay.js")


def replay_html(record: Record, points: Points | None = None) -> str:
    """`points` says where each node lies, if it is not for the layout to say."""
    report, reason = record.report, obstacle(record)
    description = as_html(" ".join(record.settings.description.split()))
    facts = as_html(headline(report).removeprefix(f"{report.name}: "))
    words = {
        "title": as_html(report.name),
        "heading": f'<p>{description} <span class="muted">{facts}</span></p>',
        "summary": summary_html(record),
    }
    if not reason:
        return player_html(rounds_data(record, points), _asset("start.js"), **words)
    body = Template(_asset("overview.html")).substitute(reason=as_html(reason))
    return _page(overview_data(record), "\n".join(map(_asset, [*_SHARED, "overview.js"])), body=body, **words)


def player_html(data: dict[str, Any], script: str, **slots: str) -> str:
    """The page that steps through rounds. `script` starts it, and `slots` fill the places in its HTML."""
    body = Template(_asset("replay.html")).substitute({"controls": "", "tools": "", "below": ""} | slots)
    return _page(data, "\n".join([*map(_asset, _PLAYER), script]), body=body, **slots)


def _page(data: dict[str, Any], script: str, style: str = "", policy: str = "", **slots: str) -> str:
    return Template(_asset("page.html")).substitute(
        slots,
        data=_embedded(data),
        style="\n".join([*map(_asset, _STYLES), style]),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        policy=policy,
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _embedded(data: dict[str, Any]) -> str:
    """JSON in which nothing can end a script element. If it is long, a JSON string of it deflated."""
    plain = json.dumps(data, separators=(",", ":"), allow_nan=False)
    if len(plain) > PACKED_FROM:
        return json.dumps(base64.b64encode(zlib.compress(plain.encode())).decode())
    return plain.replace("<", "\\u003c")
