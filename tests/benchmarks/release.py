"""The agents engine beside the last release, from git. The two take turns, each in its own process."""

import io
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from tests.benchmarks.turns import heading, row
from tests.support import ROOT

COMMITS = {"0.1.0": "039370e", "0.2.0": "3a46472", "0.3.0": "4098bff"}
RELEASE = "0.3.0"
LOSSY = {"loss": 0.1, "delay": [1, 3]}
CASES = {
    "`paper`, 100 nodes": ("paper", 100, {}, 61),
    "`paper`, 2,000 nodes": ("paper", 2000, {}, 11),
    "`paper`, 10,000 nodes": ("paper", 10_000, {}, 7),
    "`local`, 2,000 nodes": ("local", 2000, {}, 5),
    "`max-consensus`, 100 nodes": ("max-consensus", 100, {}, 101),
    "`max-consensus`, 2,000 nodes": ("max-consensus", 2000, {}, 21),
    "The same, as a user's own class": ("own", 2000, {}, 21),
    "The same, with 10% loss and delays": ("max-consensus", 2000, LOSSY, 11),
    "The same, under `neighbours`": ("max-consensus", 2000, LOSSY | {"synchronizer": "neighbours"}, 21),
    "The same, with no synchronizer": ("max-consensus", 2000, LOSSY | {"synchronizer": "none"}, 7),
}
WORKER = """
import functools, gc, hashlib, sys, time
import networkx as nx, sccagents
from sccagents.protocols.consensus import MaxConsensus

@functools.cache
def small_world(size):
    return nx.connected_watts_strogatz_graph(size, 4, 0.2, seed=1).to_directed()

for line in sys.stdin:
    protocol, size, network = eval(line)
    protocol = type("Own", (MaxConsensus,), {}) if protocol == "own" else protocol
    source = sccagents.Scenario(graph=small_world(size), network=network) if network else small_world(size)
    gc.collect()
    began = time.process_time()
    result = sccagents.run(source, protocol=protocol, engine="agents", verify=False)
    seconds = time.process_time() - began
    answer = repr((result.rounds, result.messages, result.k_i, result.final))
    print(seconds, hashlib.sha256(answer.encode()).hexdigest(), flush=True)
    del result
"""


@contextmanager
def released_source(release=RELEASE):
    """A folder that holds the release's package."""
    commit = COMMITS[release]
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a git clone that holds the commit {commit}.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def worker_in(folder):
    """The working folder comes first on the path, so it decides which version is imported."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    return subprocess.Popen([sys.executable, "-c", WORKER], cwd=folder, **pipes)


def ask(worker, case):
    print(repr(case), file=worker.stdin)
    seconds, answer = worker.stdout.readline().split()
    return float(seconds), answer


def main(cases=CASES):
    heading("Processor time", f"Now / {RELEASE}")
    with released_source() as folder, worker_in(folder) as old, worker_in(ROOT) as new:
        for name, (*case, turns) in cases.items():
            pairs = [(ask(old, case), ask(new, case)) for _ in range(turns)]
            if any(theirs[1] != ours[1] for theirs, ours in pairs):
                raise SystemExit(f"{name}: the answers differ from those of {RELEASE}.")
            row(name, f"{median(ours[0] / theirs[0] for theirs, ours in pairs):.2f}")
