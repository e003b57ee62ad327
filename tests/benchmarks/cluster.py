"""The agents on two Dask workers against one process, with light steps and with heavy ones."""

import gc
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

import sccagents
from sccagents.parallel import Workers
from sccagents.protocols.consensus import MaxConsensus
from sccagents.running.execute import Options, execute
from sccagents.scenario.sources import resolve
from tests.benchmarks.turns import heading, row, shown
from tests.dask_cluster import running


class Heavy(MaxConsensus):
    def step(self, node, state, inbox):
        sum(number * number for number in range(10_000))
        return super().step(node, state, inbox)


RANDOM = {"generate": "erdos-renyi", "n": 8000, "m": 40_000}
SMALL_WORLD = {"generate": "watts-strogatz", "n": 8000, "k": 4, "p": 0.2, "orient": "both"}
CASES = [
    ("`max-consensus`", "max-consensus", RANDOM, 9),
    ("`paper`", "paper", RANDOM, 7),
    ("`max-consensus`", "max-consensus", SMALL_WORLD, 7),
    ("`paper`", "paper", SMALL_WORLD, 5),
    ("Heavy", Heavy, {"generate": "erdos-renyi", "n": 1000, "m": 5000}, 3),
]


class Cost(NamedTuple):
    """The seconds that one run took: on the clock, and of processor time here and in the workers."""

    wall: float
    here: float
    workers: float
    report: dict


def cost_of(plan, options, processes):
    def in_workers():
        return sum(sum(psutil.Process(process.pid).cpu_times()[:2]) for process in processes)

    gc.collect()
    before = (time.perf_counter(), time.process_time(), in_workers())
    record = execute(plan, options)
    after = (time.perf_counter(), time.process_time(), in_workers())
    return Cost(*(end - start for start, end in zip(before, after, strict=True)), record.report.model_dump())


def main(cases=CASES):
    heading(
        "Steps",
        "Graph",
        "One process",
        "Workers / one process",
        "Client / one process",
        "Wall time, one process",
        "Wall time, two workers",
        "Speed-up",
        "Between workers",
    )
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as with_workers:
        address, processes = with_workers(2)
        for name, protocol, graph, turns in cases:
            plan, seen = resolve(sccagents.Scenario(graph=graph), protocol), {}
            here = Options("agents", verify=False)
            there = here._replace(
                workers=Workers(scheduler=address), watch=lambda engine, seen=seen: seen.update(run=engine)
            )
            pairs = [[cost_of(plan, way, processes) for way in (here, there)] for _ in range(turns)]
            if any(one.report != two.report for one, two in pairs):
                raise SystemExit(f"{name}: the workers disagree with one process.")
            row(
                name,
                f"{graph['generate']}, {graph['n']:,}",
                shown(median(one.here for one, _ in pairs)),
                f"{median(two.workers / one.here for one, two in pairs):.2f}",
                f"{median(two.here / one.here for one, two in pairs):.2f}",
                shown(median(one.wall for one, _ in pairs)),
                shown(median(two.wall for _, two in pairs)),
                f"{median(one.wall / two.wall for one, two in pairs):.2f}",
                f"{seen['run'].pool.hosts.bytes_between_workers / 1e6:.3g} MB",
            )
