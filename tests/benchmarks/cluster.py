"""The agents on two Dask workers against one process, with light steps and with heavy ones."""

import tempfile
from functools import partial
from pathlib import Path

import sccagents
from sccagents.parallel import Workers
from sccagents.protocols.consensus import MaxConsensus
from sccagents.running.execute import Options, execute
from sccagents.scenario.sources import resolve
from tests.benchmarks.turns import heading, race, row, shown
from tests.dask_cluster import running


class Heavy(MaxConsensus):
    def step(self, node, state, inbox):
        sum(number * number for number in range(10_000))
        return super().step(node, state, inbox)


CASES = [("`max-consensus`", "max-consensus", 30_000), ("`paper`", "paper", 10_000), ("Heavy", Heavy, 2000)]


def answer(record):
    return record.report.model_dump()


def main():
    heading("Steps", "Agents", "Rounds", "One process", "Two workers", "Speed-up", "Between workers")
    with tempfile.TemporaryDirectory() as folder, running(Path(folder)) as with_workers:
        workers = Workers(scheduler=with_workers(2)[0])
        for name, protocol, size in CASES:
            graph = {"generate": "erdos-renyi", "n": size, "m": 5 * size}
            plan, seen = resolve(sccagents.Scenario(graph=graph), protocol), {}
            here = Options("agents", verify=False)
            there = here._replace(workers=workers, watch=lambda engine, seen=seen: seen.update(run=engine))
            took = race({way: (partial(execute, plan, way), answer) for way in (here, there)}, turns=3)
            cells = shown(took[here]), shown(took[there]), f"{took[here] / took[there]:.2f}"
            row(
                name,
                f"{size:,}",
                str(seen["run"].time),
                *cells,
                f"{seen['run'].pool.hosts.bytes_between_workers / 1e6:.3g} MB",
            )
