"""A real browser, for tests that fail if the page logs anything or asks for anything.

The page logs an error whenever a script reads a key that the data from Python does not have.
"""

from contextlib import contextmanager

import pytest

from sccagents.views.export import save

STRICT_DATA = """(() => {
  const parse = JSON.parse;
  const assign = Object.assign;
  const [proxies, targets] = [new WeakMap(), new WeakMap()];
  const probes = ["then", "toJSON"];
  const lacks = (object, key) => typeof key === "string" && !(key in object) && !probes.includes(key);
  const complain = (key) => console.error(`A script read the key "${key}", which the data does not have.`);
  const strict = (value) => {
    if (value === null || typeof value !== "object" || targets.has(value)) return value;
    const get = (target, key) => {
      if (!Array.isArray(target) && lacks(target, key)) complain(key);
      return strict(target[key]);
    };
    if (!proxies.has(value)) proxies.set(value, new Proxy(value, { get }));
    targets.set(proxies.get(value), value);
    return proxies.get(value);
  };
  // A view comes in a message, whose other keys are optional. The page's own data is all strict.
  JSON.parse = (text, ...rest) => {
    const parsed = parse(text, ...rest);
    if (text === document.getElementById("data")?.textContent) return strict(parsed);
    if (parsed?.view) parsed.view = strict(parsed.view);
    return parsed;
  };
  // An object that copies the keys of a run or its parts becomes strict too, through its prototypes.
  const guard = new Proxy({}, {
    get: (target, key, self) => (lacks(target, key) ? complain(key) : Reflect.get(target, key, self)),
  });
  Object.assign = (object, ...sources) => {
    if (sources.some((source) => targets.has(source) || "cells" in source)) {
      let last = object;
      const above = Object.getPrototypeOf;
      while (![Object.prototype, guard].includes(above(last))) last = above(last);
      Object.setPrototypeOf(last, guard);
      return assign(object, ...sources.map(strict));
    }
    return assign(object, ...sources);
  };
  // A proxy cannot be sent to a worker.
  const post = Worker.prototype.postMessage;
  Worker.prototype.postMessage = function (message) {
    post.call(this, parse(JSON.stringify(message)));
  };
})();"""


@contextmanager
def launched(chromium):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        yield browser
        browser.close()


class Visitor:
    def __init__(self, browser, folder, strict=True):
        self.folder = folder
        self.page = browser.new_page()
        if strict:
            self.page.add_init_script(STRICT_DATA)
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
