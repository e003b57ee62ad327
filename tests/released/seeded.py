"""Seeded runs over protocols, synchronizers, links and faults, whose outcomes version 0.1.0 fixed.

seeded.json holds a digest of each, made by running this file with that version installed. Never change it.
"""

import hashlib
import json
import tempfile
from itertools import product
from pathlib import Path

import sccagents
from sccagents import Message, Protocol


class Purse(Message):
    coins: int
    steps: int


class Coin(Message):
    worth: int


class Gambler(Protocol):
    """Draws in every method, addresses its messages, is sometimes silent, and halts at a random round."""

    def start(self, node):
        return Purse(coins=node.rng.randrange(9), steps=node.rng.randrange(4))

    def step(self, node, state, inbox):
        heard = sum(place * coin.worth for place, (_, coin) in enumerate(inbox, 1))
        return Purse(coins=(state.coins + heard + node.rng.randrange(3)) % 101, steps=state.steps + 1)

    def send(self, node, state):
        return {name: Coin(worth=state.coins) for name in node.out_neighbours if node.rng.random() < 0.7}

    def halted(self, state):
        return state.steps >= 12


GRAPHS = {
    "cycles": {"edges": ["1 <-> 2 -> 3 <-> 4 -> 5 <-> 6"]},
    "tangle": {"edges": ["1 -> 2 -> 3 -> 1", "3 <-> 4 -> 5 -> 6 -> 4", "2 -> 5", "6 -> 7", "8 <-> 1"]},
    "source": {"edges": ["1 -> 2 -> 3 <-> 4", "1 -> 4"], "nodes": ["5"]},
}
PROTOCOLS = {name: name for name in ("paper", "literal", "journal", "local", "gossip", "max-consensus")}
PROTOCOLS["gambler"] = Gambler
LINKS = {
    "perfect": {},
    "late": {"delay": [1, 4]},
    "lossy": {"loss": 0.3},
    "stormy": {"delay": [0, 3], "loss": 0.2, "duplicate": 0.3},
}
FAULTS = {
    "none": [],
    "crash": [{"crash": 3, "at": 2}],
    "restart": [{"crash": 2, "at": 0, "until": 9}, {"crash": 4, "at": 3, "until": 5}],
    "cuts": [{"cut": "2 -> 3", "at": 2, "until": 6}, {"cut": "3 <-> 4", "at": 4}],
}
KEYS = """
    format name protocol engine seed graph ended rounds diameter sccs sources sinks correct wrong wrong_nodes
    compared unmet messages synchronizer ticks uses scc_field k_i halted_in crashed waiting consensus final
    scenario trace timeline
"""


def cases(protocol):
    synchronizers = ["barrier"] + (
        [] if protocol in ("paper", "literal", "journal") else ["neighbours", "none"]
    )
    for seed, key in enumerate(product(synchronizers, GRAPHS, LINKS, FAULTS)):
        synchronizer, graph, links, faults = key
        runs_ahead = graph == "source" and "delay" in LINKS[links] and protocol in ("gossip", "max-consensus")
        if synchronizer != "neighbours" or not (faults == "restart" or runs_ahead):
            network = LINKS[links] | {"synchronizer": synchronizer}
            scenario = sccagents.Scenario(
                graph=GRAPHS[graph], network=network, faults=FAULTS[faults], values="random", seed=seed
            )
            yield " ".join(key), scenario


def digest(scenario, protocol, folder):
    sccagents.run(scenario, protocol=PROTOCOLS[protocol], trace=True).save(file := Path(folder, "run.json"))
    saved = json.loads(file.read_text())
    if saved["crashed"]:
        saved["consensus"] = None  # that version counted the crashed among those who must agree
    return hashlib.sha256(json.dumps([saved[key] for key in KEYS.split()]).encode()).hexdigest()[:12]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        digests = {
            protocol: {key: digest(scenario, protocol, scratch) for key, scenario in cases(protocol)}
            for protocol in PROTOCOLS
        }
    print(json.dumps(digests, indent=0))
