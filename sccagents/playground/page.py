"""The replay's page, with the playground's tools in it."""

from collections.abc import Iterable
from importlib.resources import files

from sccagents.playground.limits import MOST_ROUNDS
from sccagents.scenario.bundled import bundled
from sccagents.views.replay.page import player_html

_SCRIPTS = ("line.js", "live.js", "gestures.js", "tools.js", "settings.js", "histories.js", "playground.js")


def playground_html(protocols: Iterable[str], port: int) -> str:
    return player_html(
        {"scenarios": list(bundled()), "protocols": list(protocols), "mostRounds": MOST_ROUNDS},
        "\n".join(map(_asset, _SCRIPTS)),
        title="Playground",
        summary='<table class="summary"></table>',
        policy=f"; connect-src ws://127.0.0.1:{port} ws://localhost:{port}",
        style=_asset("playground.css"),
        heading=_asset("settings.html"),
        controls=_asset("controls.html"),
        tools=_asset("tools.html"),
        below=_asset("below.html"),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
