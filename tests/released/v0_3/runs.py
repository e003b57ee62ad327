"""Seeded runs of what version 0.3.0 added, and of its bundled scenarios."""

from functools import partial
from itertools import product

import sccagents
from tests.released.v0_2 import runs as earlier
from tests.released.v0_2.runs import LINKS, MAX_ROUNDS, scenario_for, synchronizers_of
from tests.released.v0_2.simulations import play
from tests.released.v0_3 import protocols
from tests.released.v0_3.digests import digest_line, digest_lines, saved_values

BUNDLED = """
    alternating-bit average average-stop bellman-ford complete consensus cut delays early-stop echo example1
    floodset gossip homework lcr local lossy luby merge no-consensus noise poison restart split stall
    switching tracking tree
"""
CORRUPTIONS = {
    "paper": {"y": 4},
    "local": {"x": [1, 2, 5], "w": True},
    "gossip": {"z": [1]},
    "adaptive": {"y": 9, "k_i": 7},
    "max-consensus": {"y": 1000},
    "min-consensus": {"y": -2.5},
    "max-tracking": {"y": 120},
    "average": {"s": 50, "w": 2},
    "lcr": {"passing": 1000},
    "echo": {"count": 7},
    "bellman-ford": {"distance": -3},
    "floodset": {"seen": [-1]},
    "alternating-bit": {"got": [5]},
}
NOISY = ["max-consensus", "min-consensus", "max-tracking", "average", "average-stop", "lcr", "bellman-ford"]


def traced(scenario, **keywords):
    return sccagents.run(scenario, trace=True, **keywords)


def over_networks(names, keys_for, **network):
    """Run each protocol under each of its synchronizers. The kinds of links take turns."""
    cases = [(name, synchronizer) for name in names for synchronizer in synchronizers_of(name)]
    results = {}
    for seed, (name, synchronizer) in enumerate(cases):
        links = list(LINKS)[seed % len(LINKS)]
        keys = {"seed": seed, "max_rounds": MAX_ROUNDS} | keys_for(name)
        keys["network"] = LINKS[links] | {"synchronizer": synchronizer} | network
        results[f"{name}, {synchronizer}, {links}"] = traced(scenario_for(name, **keys))
    return digest_lines(results)


def corruption_of(name):
    return {"faults": [{"corrupt": 2, "set": CORRUPTIONS[name], "at": 1}]}


def faults_together(name):
    corruptions = [{"corrupt": node, "set": CORRUPTIONS[name], "at": at} for node, at in ((1, 0), (3, 4))]
    faults = [*corruptions, {"drop": "1 -> 2", "at": 1}, {"cut": "3 -> 4", "at": 4, "until": 6}]
    return {"faults": faults, "changes": [{"value": {3: 40}, "at": 4}]}


def weighted_links(name):
    return {"changes": [{"link": [1, 4, 0.5], "at": 3}, {"link": [1, 5, 0.25], "at": 6}]}


def changing_links(name):
    return earlier.EVENTS["switching" if name == "average" else "links"]


def patience():
    results = {}
    for seed, (steps, synchronizer) in enumerate(product((1, 4), synchronizers_of("max-tracking"))):
        keys = {"network": LINKS["stormy"] | {"synchronizer": synchronizer}, "seed": seed, "max_rounds": 40}
        scenario = scenario_for("max-tracking", **keys, **earlier.EVENTS["values"])
        parameters = {"decay": 2, "patience": steps}
        results[f"{steps}, {synchronizer}"] = traced(scenario.model_copy(update={"parameters": parameters}))
    return digest_lines(results)


def bundled():
    return digest_lines({name: traced(name) for name in BUNDLED.split()})


def judged():
    cases = {
        "right": ("consensus", protocols.OwnMaximum, "max-consensus"),
        "wrong": ("example1", protocols.OwnFirstHeard, "max-consensus"),
        "another goal": ("consensus", protocols.OwnMaximum, "min-consensus"),
        "a missing field": ("homework", protocols.OwnMaximum, "homework"),
        "an assert": ("consensus", protocols.OwnFirstHeard, protocols.OwnStrictJudge),
        "an assert in an invariant": ("consensus", "min-consensus", protocols.OwnStrictJudge),
        "one built-in by another": ("example1", "local", "gossip"),
    }
    results = {
        case: traced(scenario, protocol=protocol, judge=judge)
        for case, (scenario, protocol, judge) in cases.items()
    }
    return digest_lines(results)


def simulations():
    script = [2, {"corrupt": 2, "set": {"y": 300}}, 2, "back 3", {"corrupt": 4, "set": {"y": 500}}, 3]
    lines = {}
    for synchronizer in synchronizers_of("max-tracking"):
        network = LINKS["late"] | {"synchronizer": synchronizer, "noise": 0.1}
        scenario = scenario_for("max-tracking", network=network, seed=5, max_rounds=MAX_ROUNDS)
        lines[synchronizer] = digest_line(play(scenario, script, saved_values))
    return lines


GROUPS = {
    "quiet": partial(over_networks, earlier.PROTOCOLS, lambda name: {}),
    "corrupt": partial(over_networks, CORRUPTIONS, corruption_of),
    "noise": partial(over_networks, NOISY, lambda name: {}, noise=0.25),
    "together": partial(over_networks, ["max-consensus", "max-tracking"], faults_together, noise=0.01),
    "weighted links": partial(over_networks, ["bellman-ford"], weighted_links),
    "average on changing links": partial(over_networks, ["average", "average-stop"], changing_links),
    "patience": patience,
    "bundled": bundled,
    "judged": judged,
    "simulations": simulations,
}
"""Each function gives a line of digests for each of its runs."""
