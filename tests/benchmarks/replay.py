"""How long a large replay takes to write, how large it is, and how smoothly Chromium plays it."""

import shutil
import tempfile
import time
from pathlib import Path

import networkx as nx

import sccagents
from tests.benchmarks.turns import heading, row, shown
from tests.views.browsing import Visitor, launched
from tests.views.runs import random_graph

SCREEN = (1920, 1080)
PLAY_AND_COUNT_FRAMES = """(seconds) => new Promise((resolve) => {
  const end = performance.now() + 1000 * seconds;
  let frames = 0;
  const count = () => {
    frames += 1;
    if (performance.now() < end) requestAnimationFrame(count);
    else resolve(frames);
  };
  document.getElementById("play").click();
  requestAnimationFrame(count);
})"""


def main(play_seconds=8):
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("The replay's benchmark needs chromium on PATH.")
    graphs = {
        "Random, 200 nodes, 1,000 edges": random_graph(200, 1000),
        "Ring, 200 nodes": nx.cycle_graph(200, nx.DiGraph),
        "Random, 300 nodes, 5,000 edges": random_graph(300, 5000),
    }
    heading("Graph, under `paper`", "Writing", "File", "Frames a second")
    with tempfile.TemporaryDirectory() as folder, launched(chromium) as browser:
        visitor = Visitor(browser, Path(folder), strict=False)
        for number, (name, graph) in enumerate(graphs.items()):
            result = sccagents.run(graph, trace=True)
            path = Path(folder, f"{number}.html")
            began = time.perf_counter()
            result.save(path)
            writing = time.perf_counter() - began
            page = visitor.open_file(path, SCREEN, motion="no-preference")
            page.wait_for_selector("#graph .node[transform]")
            frames = page.evaluate(PLAY_AND_COUNT_FRAMES, play_seconds)
            assert page.input_value("#slider") != "0", "The replay did not play."
            row(name, shown(writing), f"{path.stat().st_size / 1e6:.1f} MB", f"{frames / play_seconds:.0f}")
        visitor.check()
