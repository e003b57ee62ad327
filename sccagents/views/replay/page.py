"""This module joins the page's HTML, its styles, its scripts and a run's data into one file."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping
from importlib.resources import files
from string import Template

from sccagents.results.record import Record
from sccagents.views.replay.canvas import Canvas
from sccagents.views.replay.overview import overview_data
from sccagents.views.replay.rounds import obstacle, rounds_data
from sccagents.views.summary import headline
from sccagents.views.tables import as_html, summary_html

PACKED_FROM = 300_000
"""Data of more characters than this is compressed."""
_STYLES = ("page.css", "figures.css")
_SHARED_SCRIPTS = ("dom.js", "captions.js", "graph.js", "chart.js")
_PLAYER_SCRIPTS = (
    *_SHARED_SCRIPTS,
    "answers.js",
    "run.js",
    "messages.js",
    "scene.js",
    "panels.js",
    "spacetime.js",
    "replay.js",
)


def replay_html(record: Record) -> str:
    """Give the replay, or the overview if the run cannot be replayed."""
    report = record.report
    description = as_html(" ".join(record.settings.description.split()))
    facts = as_html(headline(report).removeprefix(f"{report.name}: "))
    slots = {
        "title": as_html(report.name),
        "heading": f'<p>{description} <span class="muted">{facts}</span></p>',
        "summary": summary_html(record),
    }
    reason = obstacle(record)
    if not reason:
        positions = {**record.timeline.graph.first.places, **record.settings.positions}
        points = Canvas.of(record.graph, positions).points(record.graph.names) if positions else None
        return player_html(rounds_data(record, points), _asset("start.js"), **slots)
    body = Template(_asset("overview.html")).substitute(reason=as_html(reason))
    script = "\n".join(_asset(name) for name in [*_SHARED_SCRIPTS, "overview.js"])
    return _page(overview_data(record), script, body=body, **slots)


def player_html(data: Mapping[str, object], script: str, **slots: str) -> str:
    """Give the page that steps through frames. `script` starts it, and `slots` fill in its HTML."""
    empty = dict.fromkeys(["controls", "tools", "below", "beside"], "")
    body = Template(_asset("replay.html")).substitute(empty | slots)
    return _page(data, "\n".join([*map(_asset, _PLAYER_SCRIPTS), script]), body=body, **slots)


def _page(data: Mapping[str, object], script: str, style: str = "", policy: str = "", **slots: str) -> str:
    """Fill in the page's template. Its security policy allows only the script that has this digest."""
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


def _embedded(data: Mapping[str, object]) -> str:
    """Give the data as JSON in which nothing can end a script element. Long data is compressed first."""
    plain = json.dumps(data, separators=(",", ":"), allow_nan=False)
    if len(plain) > PACKED_FROM:
        return json.dumps(base64.b64encode(zlib.compress(plain.encode())).decode())
    return plain.replace("<", "\\u003c")
