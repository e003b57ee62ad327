"""The fixtures that give a runtime, and a site with the bundled lessons."""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from sccagents.errors import InputError
from sccagents.site.build import build_site
from sccagents.site.course import Course
from sccagents.site.fetching import fetch
from sccagents.site.host import SiteHost
from sccagents.site.pins import PINS
from sccagents.site.runtime import Runtime, write_runtime
from tests.playground.playing import started
from tests.site.hosting import hosted

SHOWN = ("title", "round", "settings", "lesson", "summary", "judge", "failure")


class BuiltRuntime(NamedTuple):
    folder: Path
    description: Runtime

    def copy_to(self, folder):
        return shutil.copytree(self.folder, folder, dirs_exist_ok=True)


@pytest.fixture(scope="session")
def runtime(tmp_path_factory):
    """A written runtime, which tests must not change. After it, building a site finds all in the cache.

    Each process of xdist writes its own folder. They share the cache, whose files are written whole.
    """
    try:
        fetch(PINS)
    except InputError as error:
        pytest.skip(f"the site's runtime is not to be had: {str(error)[:600]}")
    folder = tmp_path_factory.mktemp("runtime")
    return BuiltRuntime(folder, write_runtime(folder))


@pytest.fixture(scope="session")
def site(runtime, tmp_path_factory):
    """The host of a site, which it serves under a path prefix."""
    folder = tmp_path_factory.mktemp("site")
    build_site(folder, Course())
    with hosted(folder) as host:
        yield host


class Tab:
    """A page's worker, with a working folder of its own."""

    def __init__(self, folder, monkeypatch, course):
        folder.mkdir()
        monkeypatch.chdir(folder)
        self.folder = folder
        self.host = SiteHost(course, lambda update: vars(self).update(update))

    def do(self, verb, **keys):
        reply = self.host.answer(json.dumps({"do": verb} | keys))
        while self.host.session.behind:
            self.host.work_on()
        return reply

    def stored(self):
        """The keys of the command that restores the item in sight."""
        item = {key: self.view["item"][key] for key in ("origin", "edition", "began")}
        return {"item": item, "work": self.view["work"]}

    def shown(self):
        """Positions are stored to a thousandth of the picture, so they are compared as they are stored."""
        run = {key: value for key, value in self.view["run"].items() if key != "graph"}
        return json.dumps(
            [[self.view[key] for key in SHOWN], run, self.view["spare"]["file"]["text"].partition("\n")[2]]
        )


@pytest.fixture
def new_tab(tmp_path, monkeypatch):
    def new_tab(course=None):
        return Tab(tmp_path / f"tab{len(list(tmp_path.iterdir()))}", monkeypatch, course or Course())

    return new_tab


@pytest.fixture(scope="module", params=["play", "site"])
def address(request):
    """The address of a playground. A test that takes it runs against the local server, and against a site."""
    if request.param == "site":
        yield request.getfixturevalue("site").address
    else:
        with started() as (_, address):
            yield address
