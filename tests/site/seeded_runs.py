"""Seeded runs of every built-in protocol. This file runs unchanged in CPython and in the browser."""

import inspect
import json
import warnings
from itertools import product
from pathlib import Path

import sccagents
from sccagents.protocols import BUILT_IN
from sccagents.scenario.bundled import bundled

SYNCHRONIZERS = ["barrier", "neighbours", "none"]
TROUBLES = {
    "perfect": ({}, []),
    "faults": (
        {"loss": 0.2, "duplicate": 0.1, "delay": [1, 3]},
        [{"crash": 2, "at": 2, "until": 5}, {"cut": [1, 2], "at": 1, "until": 3}],
    ),
    "noise": ({"noise": 0.1}, []),
}
TWO_WAY_RING = "1 -> 2 -> 3 -> 4 -> 5 -> 1 -> 5 -> 4 -> 3 -> 2 -> 1"
GRAPHS = {
    "lcr": "1 -> 2 -> 3 -> 4 -> 5 -> 1",
    "dijkstra-ring": "1 -> 2 -> 3 -> 4 -> 5 -> 1",
    "resilient": "1 -> 2 -> 3 -> 1 -> 3 -> 2 -> 1",
    "alternating-bit": "1 -> 2 -> 1",
    "floodset": "1 -> 2 -> 3 -> 1 -> 3 -> 2 -> 1",
}


def outcome(source, protocol=None):
    """The whole result with its trace, or the refusal of a protocol that needs the barrier."""
    try:
        with warnings.catch_warnings(action="ignore"):  # the result holds them as notes
            result = sccagents.run(source, protocol=protocol, trace=True, engine="agents", workers=1)
    except sccagents.InputError as error:
        return str(error).removeprefix(str(source))
    return json.loads(result.to_json())


def outcomes(folder):
    found = {name: outcome(name) for name in bundled()}
    for name in [
        "average",
        "bellman-ford",
        "chandy-lamport",
        "echo",
        "luby",
    ]:  # only a user's own file meets the guards
        copy = Path(folder, f"own_{name.replace('-', '_')}.py")
        copy.write_text(inspect.getsource(inspect.getmodule(BUILT_IN[name])), encoding="utf-8")
        found[copy.name] = outcome(name, f"{copy}:{BUILT_IN[name].__name__}")
    file = Path(folder, "seeded.yaml")
    for seed, (protocol, synchronizer, trouble) in enumerate(product(BUILT_IN, SYNCHRONIZERS, TROUBLES)):
        network, faults = TROUBLES[trouble]
        if synchronizer == "neighbours":  # there a node cannot restart
            faults = [{"crash": 2, "at": 6} if "crash" in fault else fault for fault in faults]
        scenario = {
            "graph": {"edges": [GRAPHS.get(protocol, TWO_WAY_RING)]},
            "protocol": protocol,
            "network": {"synchronizer": synchronizer, **network},
            "faults": faults,
            "seed": seed,
            "max_rounds": 25,
        }
        file.write_text(json.dumps(scenario))
        found[f"{protocol}, {synchronizer}, {trouble}"] = outcome(file)
    for family in ["erdos-renyi, m: 40", "watts-strogatz, k: 4, p: 0.3", "barabasi-albert, m: 2"]:
        file.write_text(f"graph: {{generate: {family}, n: 20}}\nseed: 5")
        found[family] = outcome(file)
    return found
