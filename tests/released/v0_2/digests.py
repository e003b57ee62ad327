"""Short digests of a saved result, one for each key, so that a failing test can name what differs.

Only the keys of version 0.2.0 are read, so a later version may add others. `notes` is left out, because its
wording may improve.
"""

import hashlib
import json
import tempfile
from pathlib import Path

REPORT_KEYS = """
    format name protocol engine seed graph ended rounds diameter sccs sources sinks correct wrong wrong_nodes
    compared unmet messages synchronizer ticks uses scc_field k_i halted_in crashed waiting consensus final
    tolerance converged quiet_for still_since invariant_broken_in left scenario trace
"""
TIMELINE_KEYS = "set_fields times events deliveries"
DELIVERY_COLUMNS = "sender receiver round sent arrives fate duplicate read content"
PARAMETERS = "bound decay epsilon items root rounds sender source"

RESULT_KEYS = [*REPORT_KEYS.split(), *(f"timeline.{key}" for key in TIMELINE_KEYS.split())]
SIMULATION_KEYS = ["sim.round", "sim.ended", "sim.states", "sim.outcomes", "sim.scenario"]
KEYS = RESULT_KEYS + SIMULATION_KEYS
"""The order of the digests in a line of a pinned file."""


def digest(value):
    """Return four hexadecimal digits for a JSON value, or a dash for null."""
    if value is None:
        return "-"
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:4]


def without_later_parameters(scenario):
    """Return a scenario's JSON without the parameters that built-in protocols gained after 0.2.0."""
    if "parameters" not in scenario:
        return scenario
    released = {name: value for name, value in scenario["parameters"].items() if name in PARAMETERS.split()}
    return scenario | {"parameters": released}


def saved_values(result):
    """Save a result as JSON, and return the value of each of `RESULT_KEYS`."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.json")
        result.save(file)
        saved = json.loads(file.read_text("utf-8"))
    values = {key: saved.get(key) for key in REPORT_KEYS.split()}
    scenario = without_later_parameters(saved["scenario"])
    values["scenario"] = {key: scenario[key] for key in sorted(scenario) if scenario[key] != []}
    timeline = saved["timeline"]
    timeline["deliveries"] = {column: timeline["deliveries"][column] for column in DELIVERY_COLUMNS.split()}
    return values | {f"timeline.{key}": timeline[key] for key in TIMELINE_KEYS.split()}


def digest_line(values):
    """Return the digests of the values as one line, in the order of `KEYS`."""
    return " ".join(digest(values[key]) for key in KEYS if key in values)


def differing_keys(lines, pinned_lines):
    """Compare two mappings from a case's name to its line. Return the keys that differ in each case."""
    assert list(lines) == list(pinned_lines)
    differences = {}
    for case, line in lines.items():
        if line != pinned_lines[case]:
            columns = zip(KEYS, line.split(), pinned_lines[case].split(), strict=False)
            differences[case] = [key for key, found, pinned in columns if found != pinned]
    return differences
