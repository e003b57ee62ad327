"""A sweep of max-consensus on Poisson clocks and geometric graphs, beside the same job written for SimPy.

Each side draws its own graphs, runs until the nodes agree, and writes a table. Neither draws a figure.
"""

import csv
import random
import tempfile
import time
from collections import deque
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean, median, variance

import networkx as nx
import simpy

from sccagents.parallel import Workers
from sccagents.studies.sweeps.grid import open_grid
from sccagents.studies.sweeps.rows import Job
from sccagents.studies.sweeps.runner import run_job
from tests.benchmarks.turns import heading, row, shown

NODES = 100
RADIUS = 0.2
LOSSES = [0, 0.2]


def on_agents(folder, repeats):
    grid = open_grid(
        {
            "graph": {"generate": "geometric", "n": NODES, "radius": RADIUS},
            "protocol": "max-consensus",
            "network": {"synchronizer": "none", "clock": "poisson"},
            "stop": "consensus",
            "sweep": {"network.loss": LOSSES},
            "repeats": repeats,
        }
    )
    rows = run_job(Job(grid), folder, Workers(1)).rows
    assert all(each["correct"] for each in rows)
    return [each["messages"] for each in rows]


def simpy_run(loss, seed, with_stores):
    """A process for each node. Its inbox is a Store, or else a plain queue that SimPy knows nothing of."""
    rng = random.Random(seed)
    while not nx.is_connected(graph := nx.random_geometric_graph(NODES, RADIUS, seed=rng)):
        pass
    env = simpy.Environment()
    inboxes = {node: simpy.Store(env) if with_stores else deque() for node in graph}
    agreed, informed, sent = env.event(), 0, 0

    def live(node):
        nonlocal informed, sent
        inbox, y, knows = inboxes[node], node + 1.0, False
        posts = [inboxes[other].put if with_stores else inboxes[other].append for other in graph[node]]
        while True:
            if y == NODES and not knows:
                knows, informed = True, informed + 1
                if informed == NODES:
                    agreed.succeed()
            sent += len(posts)
            for post in posts:
                if not loss or rng.random() >= loss:
                    post(y)
            yield env.timeout(rng.expovariate(1))
            while inbox.items if with_stores else inbox:
                y = max(y, (yield inbox.get()) if with_stores else inbox.popleft())

    for node in graph:
        env.process(live(node))
    env.run(until=agreed)
    return {"loss": loss, "seed": seed, "time": env.now, "messages": sent}


def on_simpy(folder, repeats, with_stores):
    rows = [simpy_run(loss, seed, with_stores) for loss, seed in product(LOSSES, range(repeats))]
    with (folder / "runs.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return [each["messages"] for each in rows]


def main(repeats=25, turns=7):
    contenders = {
        "Agents": on_agents,
        "SimPy, with a `Store` for each inbox": partial(on_simpy, with_stores=True),
        "SimPy for the clocks alone, with plain queues": partial(on_simpy, with_stores=False),
    }
    seconds, messages = {name: [] for name in contenders}, {}
    for _, (name, work) in product(range(turns), contenders.items()):
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            messages[name] = work(Path(folder), repeats)
            seconds[name].append(time.process_time() - began)
    runs = len(messages["Agents"])
    heading(f"{runs} runs of {NODES} nodes", "Messages of a run", "A run", "Against the agents")
    for name, sent in messages.items():
        ours = messages["Agents"]
        if abs(mean(sent) - mean(ours)) > 3 * ((variance(sent) + variance(ours)) / runs) ** 0.5:
            raise SystemExit(f"{name} disagrees with the agents on the messages until consensus.")
        ratio = median(theirs / own for theirs, own in zip(seconds[name], seconds["Agents"], strict=True))
        row(name, f"{mean(sent):,.0f}", shown(median(seconds[name]) / runs), f"{ratio:.2f}")
