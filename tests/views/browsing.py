"""A real browser, for tests that fail if the page logs anything or asks for anything."""

from contextlib import contextmanager

import pytest

from sccagents.views.export import save


@contextmanager
def launched(chromium):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        yield browser
        browser.close()


class Visitor:
    def __init__(self, browser, folder):
        self.folder = folder
        self.page = browser.new_page()
        self.page.set_default_timeout(20_000)
        self.opened, self.requested, self.logged = [], [], []
        self.page.on("request", lambda request: self.requested.append(request.url))
        self.page.on("console", lambda message: self.logged.append(message.text))
        self.page.on("pageerror", lambda error: self.logged.append(str(error)))

    def open_file(self, path, size=(1280, 720), motion="reduce", scheme="light"):
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.emulate_media(reduced_motion=motion, color_scheme=scheme)
        self.opened.append(path.as_uri())
        self.page.goto(path.as_uri())
        return self.page

    def open(self, record, **settings):
        path = self.folder / f"{len(self.opened)}.html"
        save(record, path)
        self.open_file(path, **settings).wait_for_selector("#graph .node[transform]")
        return self.page

    def check(self):
        logged, self.logged = self.logged, []
        assert logged == []
        assert self.requested == self.opened
