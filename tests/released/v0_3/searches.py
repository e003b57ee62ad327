"""Checks that end with a counterexample: with a judge, with values, with weights, and on each family."""

from tests.released.v0_2 import searches as earlier
from tests.released.v0_2.searches import FREE, TRIANGLE, on
from tests.released.v0_3 import protocols
from tests.released.v0_3.digests import without_place

FAMILIES = ["strongly-connected", "undirected", "ring", "tree", "complete"]
ROADS = (["a", "b", 2], ["b", "c", 9], ["a", "c", 12], ["c", "d", 1])

BOTH = {
    "a built-in judge": (protocols.OwnFirstHeard, {"judge": "max-consensus"}),
    "a judge that asserts": (protocols.OwnFirstHeard, {"judge": protocols.OwnStrictJudge}),
    "an invariant that asserts": ("min-consensus", {"judge": protocols.OwnStrictJudge}),
    "a missing field": (protocols.OwnMaximum, {"judge": "homework"}),
    "the family of luby": (protocols.OwnStubborn, {"judge": "luby"}),
    "the family of average": (protocols.OwnMaximum, {"judge": "average"}),
    "the scenario of floodset": (protocols.OwnStubborn, {"judge": "floodset"}),
    "the scenario's weights": (protocols.OwnCapped, {"scenario": on(*ROADS)}),
}
SAMPLED = {
    "weights": (protocols.OwnCapped, {}),
    "weights, another seed": (protocols.OwnCapped, {"seed": 11}),
    "weights and a judge": (protocols.OwnCapped, {"judge": "bellman-ford"}),
    "weights of a path": (protocols.OwnLastLink, {"judge": "bellman-ford"}),
    "the family of lcr": (protocols.OwnHastyElection, {"judge": "lcr"}),
    "random values": (
        protocols.OwnFirstHeard,
        {"judge": "max-consensus", "scenario": on("a -> b", values="random")},
    ),
    "corrupt": ("max-consensus", {"scenario": "poison"}),
    "noise": ("max-consensus", {"scenario": on(TRIANGLE, network={"noise": 0.1}), "max_rounds": 8}),
    **{f"family {family}": (protocols.wrong_on_larger_graphs(family), {}) for family in FAMILIES},
}
EXHAUSTIVE = {
    "values": (protocols.OwnFromZero, {"judge": "max-consensus", "values": [1, -2]}),
    "values and a crash": (
        "floodset",
        {"scenario": on(TRIANGLE, parameters={"rounds": 1}), "crash": 1, "values": [0, 1]},
    ),
    "inbox": ("alternating-bit", {"scenario": on("a <-> b", network=FREE), "inbox": 1}),
    "a judge, no synchronizer": ("local", {"judge": "gossip", "synchronizer": "none"}),
}
CHECKS = {f"sampled: {name}": check for name, check in (BOTH | SAMPLED).items()}
for name, (protocol, keywords) in (BOTH | EXHAUSTIVE).items():
    CHECKS[f"exhaustive: {name}"] = (protocol, keywords | {"exhaustive": True})


def finding(name):
    """Run one check. A built-in judge may come to give a reason, so only that of a user's judge is kept."""
    found = earlier.finding(name, CHECKS)
    for key in found.keys() & {"failure", "first_failure"}:
        found[key] = without_place(found[key]) if "asserts" in name else found[key].partition(":")[0]
    return found
