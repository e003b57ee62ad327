"""The work that a site of version 0.3.0 left in a browser opens whole.

In that site, a student opened the homework, ran mine.py and edited it again, and began a second file. The
student moved a node, added one with a link, and gave a link a weight. History A has a cut. History B leaves
it after round 1, with a crash and a corruption, and was left in round 3.
"""

import json

import pytest

from sccagents.site.documents import read_workspace, workspace_data
from tests.playground.playing import PROJECTOR, Hands
from tests.site.hosting import PREFIX
from tests.support import ROOT
from tests.views.browsing import launched

STORED = json.loads((ROOT / "tests/stored/browser-format-1.json").read_text("utf-8"))
DISTANCES = {"Zoë": "0", "a": "0", "b": "1", "c": "9", "d": "1", "e": "0", "f": "1", "g": "None"}
FILL_STORAGE = """(stored) => {
  for (const [storage, items] of Object.entries(stored)) Object.assign(globalThis[storage], items);
}"""


def stored(key):
    return json.loads(STORED["localStorage"][f"sccagents {PREFIX} {key}"])


def holds(found, released):
    """Say whether data holds all of the released data. A later version may add keys."""
    if isinstance(released, dict):
        return all(key in found and holds(found[key], value) for key, value in released.items())
    if isinstance(released, list):
        return len(found) == len(released) and all(map(holds, found, released))
    return found == released


def test_the_workspace_is_read_whole():
    released = stored("work")["workspace"]
    found = workspace_data(read_workspace(released))
    del released["format"]
    assert holds(found, released)


@pytest.mark.xdist_group("site's page")
def test_a_reload_shows_the_histories_and_the_files(chromium, site):
    with launched(chromium) as browser, browser.new_context(viewport=PROJECTOR) as context:
        # The storage is filled from a page of the same host that runs no script, as if the tab were old.
        page = context.new_page()
        page.goto(site.address + "missing")
        page.evaluate(FILL_STORAGE, STORED)
        student = Hands(OneTab(page), site.address)

        assert (student.text("#round"), student.column("distance")) == ("Round 3", DISTANCES)
        for action in ("cut b → c", "crash g", "corrupt c"):
            assert action in student.text("#histories")
        student.tab("Code")
        page.wait_for_selector(".ace_line")
        for file in ("mine.py", "my_lcr.py"):
            page.select_option("#code-file", file)
            assert page.evaluate("ace.edit('editor').getValue()") == stored(f"file {file}")["draft"]


class OneTab:
    """This stands in for a browser, and always gives the same tab, which has its own session storage."""

    def __init__(self, page):
        self.page = page

    def new_page(self):
        return self.page
