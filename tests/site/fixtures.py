"""The fixtures that give a runtime, and a site with the bundled lessons."""

import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from sccagents.errors import InputError
from sccagents.site.build import build_site
from sccagents.site.course import Course
from sccagents.site.fetching import fetch
from sccagents.site.pins import PINS
from sccagents.site.runtime import Runtime, write_runtime
from tests.playground.playing import started
from tests.site.hosting import hosted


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


@pytest.fixture(scope="module", params=["play", "site"])
def address(request):
    """The address of a playground. A test that takes it runs against the local server, and against a site."""
    if request.param == "site":
        yield request.getfixturevalue("site").address
    else:
        with started() as (_, address):
            yield address
