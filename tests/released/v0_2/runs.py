"""Seeded runs of all 17 protocols, over synchronizers, links, faults, changes and schedules."""

from itertools import product

import sccagents
from tests.released.v0_2.digests import digest_line, saved_values

# These graphs have the nodes 1 to 4 and the links 1 -> 2 -> 3 -> 4, so that the same events fit them.
TANGLE = ["1 <-> 2 -> 3 <-> 4 -> 5", "2 -> 5"]
STRONG = ["1 <-> 2 -> 3 <-> 4 -> 5 -> 1"]
RING = ["1 -> 2 -> 3 -> 4 -> 5 -> 1"]
TWO_WAY = ["1 <-> 2 <-> 3 <-> 4 <-> 5 <-> 2"]
COMPLETE = ["1 <-> 2 <-> 3 <-> 4 <-> 1 <-> 3", "2 <-> 4"]
WEIGHTED = [[1, 2, 1], [2, 3, 2], [1, 3, 7], [3, 4, 1.5], [4, 5, 1], [5, 2, 3]]

EDGES = {
    "paper": TANGLE,
    "literal": TANGLE,
    "journal": TANGLE,
    "local": TANGLE,
    "gossip": TANGLE,
    "adaptive": TANGLE,
    "max-consensus": STRONG,
    "min-consensus": STRONG,
    "max-tracking": STRONG,
    "average": STRONG,
    "average-stop": STRONG,
    "lcr": RING,
    "echo": TWO_WAY,
    "bellman-ford": WEIGHTED,
    "luby": TWO_WAY,
    "floodset": COMPLETE,
    "alternating-bit": ["1 <-> 2"],
}
EDGES_FOR_EVENTS = {
    "floodset": ["1 <-> 2 <-> 3 <-> 4", "1 <-> 3", "2 -> 4"],
    "alternating-bit": ["1 <-> 2 -> 3 -> 4"],
}
"""These stand in for the graphs that lack a node which the events name, or have a link which they add."""
PROTOCOLS = list(EDGES)
PARAMETERS = {
    "max-tracking": {"decay": 2},
    "average-stop": {"bound": 4, "epsilon": 0.5},
    "bellman-ford": {"source": 1},
    "floodset": {"rounds": 6},
    "alternating-bit": {"items": 4},
}
LINKS = {
    "perfect": {},
    "late": {"delay": [1, 3]},
    "stormy": {"delay": [0, 3], "loss": 0.2, "duplicate": 0.3},
    "ordered": {"delay": [0, 4], "loss": 0.1, "duplicate": 0.2, "ordered": True},
}
EVENTS = {
    "quiet": {},
    "crash": {"faults": [{"crash": 2, "at": 3}]},
    "restarts": {
        "faults": [
            {"crash": 2, "at": 0, "until": 4},
            {"crash": 1, "at": 4, "until": 6},
            {"crash": 2, "at": 6, "until": 7},
        ]
    },
    "cuts and drops": {
        "faults": [
            {"drop": "1 -> 2", "at": 0},
            {"cut": "1 -> 2", "at": 3, "until": 5},
            {"drop": "1 -> 2", "at": 5},
            {"drop": "1 -> 2", "at": 2, "sent_in": 6},
            {"cut": "2 -> 3", "at": 5, "until": 8},
        ]
    },
    "values": {"changes": [{"value": {1: 200, 2: -3.5}, "at": 2}, {"value": {2: 300}, "at": 4, "until": 7}]},
    "links": {
        "changes": [
            {"unlink": "1 -> 2", "at": 2, "until": 6},
            {"unlink": "3 -> 4", "at": 6},
            {"link": "4 <-> 1", "at": 6},
        ]
    },
    "switching": {
        "changes": [
            {"unlink": "1 -> 2", "at": 1, "until": 3, "every": 4},
            {"link": "4 -> 2", "at": 3, "until": 4, "every": 3},
        ]
    },
    "leave": {"faults": [{"cut": "1 -> 2", "at": 3, "until": 5}], "changes": [{"leave": 3, "at": 3}]},
    "joins": {
        "changes": [
            {"join": 9, "at": 2},
            {"link": "9 <-> 1", "at": 2},
            {"leave": 2, "at": 4, "until": 7},
            {"join": 8, "at": 4, "until": 9},
            {"link": "8 -> 1", "at": 5},
        ]
    },
    "one tick": {
        "faults": [
            {"crash": 1, "at": 1, "until": 3},
            {"crash": 2, "at": 3, "until": 6},
            {"cut": "1 -> 2", "at": 3, "until": 6},
            {"drop": "2 -> 3", "at": 3},
        ],
        "changes": [
            {"value": {1: 150, 2: 160}, "at": 3},
            {"leave": 4, "at": 3, "until": 6},
            {"join": 9, "at": 3},
            {"link": "9 <-> 1", "at": 3},
            {"unlink": "2 -> 3", "at": 6, "until": 8},
        ],
    },
}
SCHEDULE = [
    {"step": 1},
    {"step": 1},
    {"step": 2, "read": ["1@2", "1@0"]},
    {"step": 1},
    {"step": 2, "read": ["1@1"]},
]
"""For a protocol that is silent in some of these steps, the schedule does not fit, which is pinned too."""
MAX_ROUNDS = 24


def synchronizers_of(protocol):
    if protocol in ("paper", "literal", "journal"):
        return ["barrier"]
    return ["barrier", "neighbours", "none"]


def scenario_for(protocol, **keys):
    """Return a scenario for the protocol, on a graph of its family."""
    has_events = "faults" in keys or "changes" in keys
    edges = EDGES_FOR_EVENTS.get(protocol, EDGES[protocol]) if has_events else EDGES[protocol]
    return sccagents.Scenario(
        graph={"edges": edges},
        protocol=protocol,
        parameters=PARAMETERS.get(protocol, {}),
        values="random",
        **keys,
    )


def is_pinned(protocol, synchronizer, events):
    """Say whether 0.2.0 takes these events, and has a result for them that is worth keeping."""
    if synchronizer == "neighbours" and events in ("restarts", "joins", "one tick"):
        return False  # A node that starts late could not know the round.
    if protocol in ("average", "average-stop"):
        return events in ("quiet", "crash", "restarts", "cuts and drops", "values")  # It lost its total.
    return True


def runs_to_its_end(protocol, synchronizer, links):
    """Say whether a run with no events keeps the default limit. The others are cut short, to save time."""
    if protocol in ("max-tracking", "average", "average-stop"):
        return synchronizer != "none" and links in ("perfect", "late")
    return links != "ordered"


def scenarios(protocol):
    """Yield the name and the scenario of each pinned run of the protocol."""
    link_names = list(LINKS)
    offset = PROTOCOLS.index(protocol)
    for seed, (synchronizer, events) in enumerate(product(synchronizers_of(protocol), EVENTS)):
        if not is_pinned(protocol, synchronizer, events):
            continue
        # The kinds of links take turns, so that each meets every kind of event under some protocol.
        chosen_links = link_names if events == "quiet" else [link_names[(seed + offset) % len(LINKS)]]
        for links in chosen_links:
            keys = {"network": LINKS[links] | {"synchronizer": synchronizer}, "seed": seed} | EVENTS[events]
            if events != "quiet" or not runs_to_its_end(protocol, synchronizer, links):
                keys["max_rounds"] = MAX_ROUNDS
            yield f"{synchronizer}, {links}, {events}", scenario_for(protocol, **keys)
    if "none" in synchronizers_of(protocol):
        keys = {"network": {"synchronizer": "none"}, "schedule": SCHEDULE, "max_rounds": MAX_ROUNDS}
        yield "schedule", scenario_for(protocol, **keys)
        keys = {
            "network": {"synchronizer": "none", "delay": [0, 2], "duplicate": 0.3, "ordered": True},
            "schedule": SCHEDULE,
            "faults": [{"drop": "1 -> 2", "at": 0, "sent_in": 3}, {"crash": 1, "at": 5}],
            "max_rounds": MAX_ROUNDS,
        }
        yield "schedule with faults", scenario_for(protocol, **keys)


def digest_lines(protocol):
    """Run every scenario of the protocol, and return a line of digests for each."""
    return {
        name: digest_line(saved_values(sccagents.run(scenario, trace=True)))
        for name, scenario in scenarios(protocol)
    }
