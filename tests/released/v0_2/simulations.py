"""Sequences of `step`, `apply`, `rewind` and `run` on a `Simulation`, under every synchronizer."""

import random
from collections.abc import Mapping, Set
from itertools import product

from pydantic import BaseModel

import sccagents
from tests.released.v0_2.digests import digest_line, saved_values, without_later_parameters
from tests.released.v0_2.runs import LINKS, scenario_for, synchronizers_of

PROTOCOLS = ["paper", "local", "gossip", "adaptive", "max-consensus", "max-tracking", "luby"]

# A command is a number of steps, an action to apply, "run", or "back N" to rewind by N rounds.
SCRIPTS = {
    "faults": [
        *(2, {"cut": "2 -> 3"}, 2, {"drop": "1 -> 2"}, 1, {"mend": "2 -> 3"}, 2),
        *({"crash": 3}, 3, {"restart": 3}, 2),
    ],
    "changes": [
        *(1, {"link": "5 -> 3"}, 2, {"value": {2: 500}}, {"unlink": "2 -> 3"}, 2),
        *({"join": 9}, {"link": "9 <-> 1"}, 2, {"leave": 4}, 2),
    ],
    "one round": [
        *({"drop": "1 -> 2"}, 3, {"crash": 2}, {"restart": 2}, {"cut": "3 <-> 4"}, {"mend": "4 -> 3"}),
        *({"value": {1: 400}}, {"crash": 1, "until": 7}, {"leave": 5}, {"link": "3 -> 1", "at": 6}, 5),
    ],
    "rewinds": [
        *(3, {"crash": 4}, 3, "back 2", {"cut": "1 -> 2", "until": 9}, 2, "back 3", 2),
        *({"value": {3: 700}}, "back 0", 1, "back 99", {"unlink": "3 -> 4"}, 4),
    ],
    "after the end": ["run", {"value": {1: 900}}, 2, {"link": "5 -> 3"}, "run", "back 3", {"drop": "2 -> 3"}],
}
RANDOM_COMMANDS = [
    *(1, 1, 1, 2, 2, 3, "back 1", "back 2"),
    *({"crash": 2}, {"restart": 2}, {"crash": 4}, {"restart": 4}),
    *({"cut": "2 -> 3"}, {"mend": "2 -> 3"}, {"drop": "1 -> 2"}, {"drop": "3 <-> 4"}),
    *({"link": "5 -> 3"}, {"unlink": "5 -> 3"}, {"unlink": "1 -> 2"}, {"value": {3: 250}}),
    *({"leave": 5}, {"join": 5}, {"join": 9}, {"link": "9 -> 2"}),
]


def plain(value):
    """Return a state as JSON, without the fields that its table hides."""
    if isinstance(value, BaseModel):
        shown = [name for name, field in type(value).model_fields.items() if not field.exclude]
        return {name: plain(getattr(value, name)) for name in shown}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Set):
        return sorted(value)
    return value


def perform(sim, command):
    """Carry out one command other than a number of steps, and say what came of it."""
    if command == "step":
        return sim.step()
    if command == "run":
        return sim.run().ended
    if isinstance(command, str):
        sim.rewind(max(0, sim.round - int(command.removeprefix("back "))))
        return "rewound"
    try:
        sim.apply(command)
    except sccagents.InputError:
        return "refused"
    return "applied"


def play(scenario, script, values_of=saved_values):
    """Play a script and then run to the end. Return what was seen on the way, and the saved result."""
    sim = sccagents.Simulation(scenario, trace=True)
    seen = {"sim.round": [], "sim.ended": [], "sim.states": [], "sim.outcomes": []}
    for entry in script:
        commands = ["step"] * entry if isinstance(entry, int) else [entry]
        for command in commands:
            seen["sim.outcomes"].append(perform(sim, command))
            seen["sim.round"].append(sim.round)
            seen["sim.ended"].append(sim.ended)
            seen["sim.states"].append(plain(sim.states))
    final_scenario = sim.scenario.model_dump(mode="json", exclude_defaults=True)
    seen["sim.scenario"] = without_later_parameters(final_scenario)
    return seen | values_of(sim.run())


def cases(protocol):
    """Yield the name, the scenario and the script of each pinned sequence."""
    link_names = ["late", "stormy", "ordered", "late", "perfect"]
    names = [*SCRIPTS, "random", "random with scripted events"]
    offset = PROTOCOLS.index(protocol)
    for seed, (synchronizer, name) in enumerate(product(synchronizers_of(protocol), names)):
        links = link_names[(seed + offset) % len(link_names)]
        keys = {"network": LINKS[links] | {"synchronizer": synchronizer}, "seed": seed, "max_rounds": 30}
        if name == "random with scripted events":
            keys["faults"] = [{"cut": "2 -> 3", "at": 2, "until": 9}]
            keys["changes"] = [{"link": "3 -> 1", "at": 1, "until": 3, "every": 4}]
        script = SCRIPTS.get(name) or random.Random(f"{protocol} {seed}").choices(RANDOM_COMMANDS, k=16)
        yield f"{synchronizer}, {links}, {name}", scenario_for(protocol, **keys), script
    if "none" in synchronizers_of(protocol):
        schedule = [{"step": 1}, {"step": 2, "read": ["1@1"]}, {"step": 3}, {"step": 2, "read": ["1@0"]}]
        scenario = scenario_for(protocol, network={"synchronizer": "none"}, schedule=schedule, max_rounds=30)
        yield "schedule, faults", scenario, SCRIPTS["faults"]


def digest_lines(protocol):
    """Play every sequence of the protocol, and return a line of digests for each."""
    return {name: digest_line(play(scenario, script)) for name, scenario, script in cases(protocol)}
