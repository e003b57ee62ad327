"""From a key in Chromium to the frame that shows its effect, on 50 nodes and 100 rounds in."""

import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.benchmarks.turns import heading, row, shown
from tests.playground.playing import Hands, started
from tests.views.browsing import launched

# The late change keeps the run from settling.
SCENARIO = """
graph: {generate: watts-strogatz, n: 50, k: 4, p: 0.2}
changes: [{value: {1: 5}, at: 500}]
"""
STOPWATCH = """addEventListener("keydown", (event) => {
  window.took = new Promise((resolve) => {
    const painted = () => resolve((performance.now() - event.timeStamp) / 1000);
    const busy = () => document.body.ariaBusy === "true";
    const frame = () => (busy() ? requestAnimationFrame(frame) : setTimeout(painted));
    requestAnimationFrame(frame);
  });
})"""
PROTOCOLS = ("adaptive", "gossip", "max-consensus")
PAUSE_SECONDS = 0.3
"""Between two keys, as a quick hand leaves."""


def timed(hands, key, pause=PAUSE_SECONDS):
    time.sleep(pause)
    hands.page.keyboard.press(key)
    return hands.page.evaluate("took")


def measure(hands, turns):
    hands.page.evaluate(STOPWATCH)
    for _ in range(100):
        hands.page.keyboard.press("ArrowRight")
    hands.wait()
    assert hands.text("#round") == "Round 100"
    times = {"Step": [timed(hands, "ArrowRight") for _ in range(turns)]}
    hands.button("1").click()
    times["Crash or restart"] = [timed(hands, "c") for _ in range(turns)]
    times["Add a node"] = [timed(hands, "n") for _ in range(turns)]
    times["Rewind"] = [timed(hands, "ArrowLeft") for _ in range(turns)]
    assert hands.text("#round") == "Round 100"
    hands.button("2").click()
    times["Edit after a rewind"], times["A step 0.3 s after that"] = [], []
    for _ in range(turns):
        hands.press("ArrowLeft", "ArrowLeft")  # further each time, so that the step is a new one
        times["Edit after a rewind"].append(timed(hands, "c"))
        times["A step 0.3 s after that"].append(timed(hands, "ArrowRight"))
    assert hands.logged == []
    return {action: median(seconds) for action, seconds in times.items()}


def main(protocols=PROTOCOLS, turns=7):
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("The playground's benchmark needs chromium on PATH.")
    columns = []
    with tempfile.TemporaryDirectory() as folder, launched(chromium) as browser:
        (scenario := Path(folder, "fifty.yaml")).write_text(SCENARIO)
        for protocol in protocols:
            with started(scenario, "--protocol", protocol) as (_, address):
                hands = Hands(browser, address, strict=False)
                columns.append(measure(hands, turns))
                hands.page.close()
    heading("In the playground", *(f"`{protocol}`" for protocol in protocols))
    for action in columns[0]:
        row(action, *(shown(column[action]) for column in columns))
