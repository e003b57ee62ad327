"""A real Dask scheduler and worker processes, all on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def running(folder):
    import distributed

    processes = []

    def start(*arguments):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *quiet]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    def with_workers(count):
        workers = [each for each in processes[1:] if each.poll() is None]
        while len(workers) < count:
            workers.append(start("worker", address, "--nthreads", "1", "--no-nanny"))
        with distributed.Client(address, set_as_default=False) as client:
            if count:
                client.wait_for_workers(count, timeout=60)
        return address, workers

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        while not ((file := folder / "scheduler.json").is_file() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        with_workers.scheduler = scheduler
        with_workers.start = start
        yield with_workers
    finally:
        for process in processes:
            process.kill()
            process.wait()
