"""How soon the site's engine is ready in Chromium, against plain Pyodide with the same libraries."""

import io
import json
import shutil
import tarfile
import tempfile
from pathlib import Path
from statistics import median

from sccagents.site.fetching import fetch
from sccagents.site.pins import LIBRARIES, PINS, PYODIDE
from sccagents.site.runtime import write_runtime
from tests.benchmarks.turns import heading, row, shown
from tests.site.hosting import PAGE, WORKER, hosted, write_console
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
IMPORT_SESSION = "import sccagents.playground.session"
STOPWATCH = "(code) => ask(code).then(() => performance.now() / 1000)"
"""This gives the seconds since the browser began to open the page."""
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


def visit(context, address, code):
    """Open a console, and give the seconds until it has run the code."""
    with context.new_page() as page:
        page.goto(address)
        return page.evaluate(STOPWATCH, code)


def starting_times(browser, turns):
    """Give the median seconds of each way to start. Each turn begins with a browser that has kept nothing."""
    seconds = {PLAIN: [], "The engine is ready, on a first visit": [], "The same, on a second visit": []}
    plain, first, second = seconds.values()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_plain_pyodide(folder / "plain")
        write_console(folder / "site", write_runtime(folder / "site"))
        with hosted(folder) as host:
            for _ in range(turns):
                with browser.new_context() as context:
                    plain.append(visit(context, f"{host.address}plain/", IMPORT_LIBRARIES))
                with browser.new_context() as context:
                    first.append(visit(context, f"{host.address}site/", IMPORT_SESSION))
                    second.append(visit(context, f"{host.address}site/", IMPORT_SESSION))
    return {name: median(times) for name, times in seconds.items()}


def main(turns=5):
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("The site's benchmark needs chromium on PATH.")
    with launched(chromium) as browser:
        seconds = starting_times(browser, turns)
    heading("On a site", "Time", "Against plain Pyodide")
    for name, taken in seconds.items():
        row(name, shown(taken), f"{taken / seconds[PLAIN]:.2f}")
