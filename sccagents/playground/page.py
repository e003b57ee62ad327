"""The playground's page is the replay's page, with tools in it."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any, NamedTuple

from sccagents.playground.limits import MOST_ROUNDS, MOST_SCENARIO_BYTES
from sccagents.playground.menu import Offer, menu
from sccagents.views.replay.page import player_html

_SCRIPTS = (
    "line.js",
    "labels.js",
    "live.js",
    "gestures.js",
    "tools.js",
    "settings.js",
    "histories.js",
    "lesson.js",
    "rule.js",
    "room.js",
    "files.js",
    "playground.js",
)


class Transport(NamedTuple):
    """A transport is all that differs between the local page and a site's: how the page reaches Python."""

    script: str
    """This script starts the playground."""
    policy: str
    """The page's security policy also allows these connections and sources."""
    data: Mapping[str, Any] = {}
    style: str = ""
    panels: str = ""


def local_html(offers: Mapping[str, Offer]) -> str:
    """Give the page that talks to the server of `sccagents play`."""
    return playground_html(offers, Transport(_asset("socket.js"), "; connect-src 'self'"))


def playground_html(offers: Mapping[str, Offer], transport: Transport) -> str:
    """Give the page, with these scenarios in its menu."""
    limits = {"mostRounds": MOST_ROUNDS, "mostBytes": MOST_SCENARIO_BYTES}
    return player_html(
        {"menu": menu(offers), **limits, **transport.data},
        "\n".join([*map(_asset, _SCRIPTS), transport.script]),
        title="Playground",
        summary='<table class="summary"></table>',
        policy=transport.policy,
        style="\n".join([_asset("playground.css"), _asset("room.css"), transport.style]),
        heading=_asset("settings.html"),
        controls=_asset("controls.html"),
        tools=_asset("tools.html"),
        below=_asset("below.html"),
        beside=_asset("beside.html") + transport.panels,
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
