"""A site's page is the playground's, with a worker in the server's place, and an editor."""

import json
import tempfile
from collections.abc import Mapping
from contextlib import chdir
from importlib.resources import files
from typing import Any, TypedDict

from sccagents.playground.commands import Reply
from sccagents.playground.menu import LESSONS, Offer, menu
from sccagents.playground.page import Transport, playground_html
from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import EXERCISES
from sccagents.scenario.loader import load_draft
from sccagents.scenario.starters import protocol_starter
from sccagents.site.course import EXERCISES_GROUP, GROUP, Course, file_for, file_of
from sccagents.site.host import SiteHost
from sccagents.site.runtime import Runtime

_SCRIPTS = (
    "starting.js",
    "transport.js",
    "dialogs.js",
    "store.js",
    "shelf.js",
    "carrying.js",
    "desk.js",
    "signs.js",
    "sharing.js",
    "results.js",
    "checker.js",
    "editor.js",
    "site.js",
)
# The worker is made from a blob, and so inherits this policy: no code can reach another host.
_POLICY = " blob: 'wasm-unsafe-eval'; worker-src blob:; connect-src 'self' blob:"


class OfferData(TypedDict):
    """What the page knows of a lesson or an exercise before Python has opened it."""

    title: str
    scenario: str
    """The name within its scenario, by which the work that version 0.3.0 stored is matched with it."""
    edition: str
    judge: str | None
    judgeFile: str | None
    """The judge's file among those of the course, which a student can download."""
    starter: str | None
    """The file in which a student solves it."""


def site_html(course: Course, runtime: Runtime) -> str:
    """Give the page. It holds its first view, so that a lesson is on the screen before Python has loaded."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        published: list[Reply] = []
        SiteHost(course, published.append)
        offers = course.offers()
        groups = _site_menu(course, offers)
        titles = {name: title for group in groups for name, title in group["items"]}
        data = {
            "view": published[0]["view"],
            "menu": groups,
            "course": json.loads(course.model_dump_json()),
            "first": course.first,
            "offers": [
                [name, _offer_data(course, name, offer, titles[name])] for name, offer in offers.items()
            ],
            "starterFiles": list(course.starters().items()),
            "runtime": runtime,
            "worker": _asset("worker.js"),
            "template": protocol_starter(None),
            "starters": list(BUILT_IN),
        }
        script = "\n".join(map(_asset, _SCRIPTS))
        transport = Transport(script, _POLICY, data, _asset("site.css"), _asset("panels.html"))
        return playground_html({}, transport)


def _site_menu(course: Course, offers: Mapping[str, Offer]) -> list[dict[str, Any]]:
    """Give the menu. Each bundled lesson and exercise keeps its place, even if it heads the menu too."""
    usual = {group["label"]: group["items"] for group in menu(Course().offers())}
    titles = {name: title for items in usual.values() for name, title in items}
    own = menu({name: offers[name] for name in course.sources})[0]["items"]
    usual[EXERCISES_GROUP] = [[name, titles[name].lstrip("0123456789. ")] for name in EXERCISES]
    groups = {GROUP: own, LESSONS: [], EXERCISES_GROUP: []} | usual
    return [{"label": label, "items": items} for label, items in groups.items() if items]


def _offer_data(course: Course, name: str, offer: Offer, title: str) -> OfferData:
    exercise = course.exercises().get(name)
    judge_file = exercise.judge.as_posix() if exercise else file_of(offer.judge or "")
    return {
        "title": title,
        "scenario": str(load_draft(offer.file).get("name") or name),
        "edition": course.edition(offer),
        "judge": offer.judge,
        "judgeFile": judge_file if judge_file in course.files else None,
        "starter": file_for(name) if exercise else file_of(offer.protocol or ""),
    }


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
