"""A site in Chromium: its start against plain Pyodide, and its steps against the local playground."""

import io
import json
import shutil
import tarfile
import tempfile
from pathlib import Path
from statistics import median
from urllib.parse import quote

from sccagents.site.build import build_site
from sccagents.site.course import Course
from sccagents.site.fetching import fetch
from sccagents.site.pins import LIBRARIES, PINS, PYODIDE
from tests.benchmarks import playground
from tests.benchmarks.turns import heading, row, shown
from tests.playground.playing import Hands, started
from tests.site.hosting import PAGE, WORKER, hosted
from tests.views.browsing import launched

PLAIN_START = """
import { loadPyodide } from "./pyodide.mjs";
async function start() {
  const pyodide = await loadPyodide();
  await pyodide.loadPackage(WHEELS.map((wheel) => new URL(wheel, location.href).href));
  return pyodide;
}
"""
IMPORT_LIBRARIES = "import networkx, numpy, ruamel.yaml; from pydantic import BaseModel"
STOPWATCH = "(code) => ask(code).then(() => performance.now() / 1000)"
"""This gives the seconds since the browser began to open the page."""
# This notes when the first lesson has been painted, and when Python has given its first answer.
MILESTONES = """window.milestones = new Promise((resolve) => {
  let painted;
  const frame = () => {
    const now = performance.now() / 1000;
    if (document.querySelector("#graph .node[transform]")) painted ??= now;
    if (painted && document.body.ariaBusy === "false") resolve([painted, now]);
    else requestAnimationFrame(frame);
  };
  requestAnimationFrame(frame);
})"""
PLAIN = "Plain Pyodide loads and imports the libraries"


def write_plain_pyodide(folder):
    """Write Pyodide and the wheels as their makers give them, with a console like that of the site."""
    fetched = fetch(PINS)
    folder.mkdir()
    with tarfile.open(fileobj=io.BytesIO(fetched[PYODIDE])) as archive:
        for member in archive:
            (folder / Path(member.name).name).write_bytes(archive.extractfile(member).read())
    for pin in LIBRARIES:
        (folder / pin.file).write_bytes(fetched[pin])
    wheels = json.dumps([pin.file for pin in LIBRARIES])
    (folder / "index.html").write_text(PAGE)
    (folder / "worker.js").write_text(PLAIN_START.replace("WHEELS", wheels) + WORKER)


def visit_plain(context, address):
    """Give the seconds until plain Pyodide has imported the libraries."""
    with context.new_page() as page:
        page.goto(address)
        return page.evaluate(STOPWATCH, IMPORT_LIBRARIES)


def visit_site(context, address):
    """Give the seconds until the first lesson is shown, and until the engine has answered."""
    with context.new_page() as page:
        page.add_init_script(MILESTONES)
        page.goto(address)
        return page.evaluate("milestones")


def print_starts(browser, host, turns):
    """Each turn begins with a browser that has kept nothing."""
    plain, lesson, first, second, downloaded_again = [], [], [], [], []
    for _ in range(turns):
        with browser.new_context() as context:
            plain.append(visit_plain(context, f"{host.address}plain/"))
        with browser.new_context() as context:
            painted, ready = visit_site(context, f"{host.address}site/")
            lesson.append(painted)
            first.append(ready)
            host.requests.clear()
            second.append(visit_site(context, f"{host.address}site/")[1])
            downloaded_again += [request for request in host.requests if "runtime" in request]
    heading("On a site", "Time", "Against plain Pyodide")
    for name, times in {
        PLAIN: plain,
        "The first lesson is on the screen": lesson,
        "The engine is ready, on a first visit": first,
        "The engine is ready, on a second visit": second,
    }.items():
        row(name, shown(median(times)), f"{median(times) / median(plain):.2f}")
    return downloaded_again


def step_times(hands, turns):
    hands.page.evaluate(playground.STOPWATCH)
    hands.step(10)
    return [playground.timed(hands, "ArrowRight") for _ in range(turns)]


def print_steps(browser, host, scenario, turns):
    heading("A step at 50 nodes", "In `play`", "On a site", "Ratio")
    site = Hands(browser, f"{host.address}site/#scenario={quote(playground.SCENARIO)}", strict=False)
    with started(scenario) as (_, address):
        local = Hands(browser, address, strict=False)
        for protocol in playground.PROTOCOLS:
            times = []
            for hands in (local, site):
                hands.page.bring_to_front()
                hands.press("Home")
                hands.choose("Protocol", protocol)
                times.append(median(step_times(hands, turns)))
            row(f"`{protocol}`", *map(shown, times), f"{times[1] / times[0]:.2f}")


def main(turns=5):
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("The site's benchmark needs chromium on PATH.")
    with tempfile.TemporaryDirectory() as scratch, launched(chromium) as browser, hosted(scratch) as host:
        folder = Path(scratch)
        write_plain_pyodide(folder / "plain")
        size = build_site(folder / "site", Course()).size
        (scenario := folder / "fifty.yaml").write_text(playground.SCENARIO)
        again = print_starts(browser, host, turns)
        print(f"\nThe folder has {size / 1e6:.1f} MB. Second visits downloaded {len(again)} runtime files.")
        print_steps(browser, host, scenario, 3 * turns)
