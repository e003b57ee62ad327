"""How the benchmarks time things: contenders take turns, and their answers must agree."""

import gc
import re
import subprocess
import sys
import time
from statistics import median


def race(contenders, turns):
    """Median seconds of each. A contender is a pair: the work that is timed, and how to read its answer."""
    seconds, answers = {name: [] for name in contenders}, []
    for _ in range(turns):
        for name, (work, answer) in contenders.items():
            gc.collect()
            began = time.perf_counter()
            outcome = work()
            seconds[name].append(time.perf_counter() - began)
            answers[1:] = [answer(outcome)]
            del outcome
            if answers[-1] != answers[0]:
                raise SystemExit(f"{name} disagrees with {next(iter(contenders))}.")
    return {name: median(times) for name, times in seconds.items()}


def alone(setup, work, count="0"):
    """Seconds of `work`, the peak megabytes of its new process, and a count. Linux only."""
    script = f"""
import time, networkx as nx, sccagents
{setup}
began = time.perf_counter()
{work}
print(time.perf_counter() - began, {count}, open("/proc/self/status").read())
"""
    said = subprocess.check_output([sys.executable, "-c", script], text=True)
    return (
        float(said.split()[0]),
        int(re.search(r"VmHWM:\s*(\d+)", said)[1]) * 1024 / 1e6,
        int(said.split()[1]),
    )


def shown(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def heading(*cells):
    print()
    row(*cells)
    print("|---|" + "---:|" * (len(cells) - 1))


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
