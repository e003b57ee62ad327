"""Scenarios with many entries, and runs with many actions, for the tests and the benchmarks."""

import sccagents


def spaced(key, entry):
    """Gives the keys of a scenario that has so many entries, one every three rounds."""
    return lambda count: {key: [entry(at) | {"at": at} for at in range(1, 3 * count, 3)]}


ENTRIES = {
    "Drops": lambda count: {"faults": [{"drop": "1 -> 2", "at": at + 1} for at in range(count)]},
    "Drops of named messages": spaced("faults", lambda at: {"drop": "1 -> 2", "sent_in": at}),
    "Cuts": spaced("faults", lambda at: {"cut": "1 -> 2", "until": at + 1}),
    "Crashes": spaced("faults", lambda at: {"crash": 2, "until": at + 1}),
    "Values": spaced("changes", lambda at: {"value": {1: at}}),
    "Links": spaced("changes", lambda at: {"link": "1 -> 3", "until": at + 1}),
}
ACTIONS = {
    "A new value": lambda turn: {"value": {1: 10 + turn}},
    "A value for a while": lambda turn: {"value": {1: 10 + turn}, "until": turn + 6},
    "Link and unlink": lambda turn: {"unlink": "1 -> 3"} if turn % 2 else {"link": [[1, 3, turn + 1]]},
    "Leave and join": lambda turn: {"join" if turn % 2 else "leave": 4},
    "Cut and mend": lambda turn: {"mend" if turn % 2 else "cut": "1 -> 2"},
    "Crash and restart": lambda turn: {"restart" if turn % 2 else "crash": 2},
    "Drop": lambda turn: {"drop": "1 -> 2"},
    "Corrupt": lambda turn: {"corrupt": 2, "set": {"y": turn}},
}


def ring_with(**keys):
    return sccagents.Scenario(graph={"generate": "ring", "n": 4}, protocol="max-consensus", **keys)
