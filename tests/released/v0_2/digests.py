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


def saved_json(result):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.json")
        result.save(file)
        return json.loads(file.read_text("utf-8"))


def saved_values(result):
    """Save a result as JSON, and return the value of each of `RESULT_KEYS`."""
    return values_in(saved_json(result))


def values_in(saved):
    values = {key: saved.get(key) for key in REPORT_KEYS.split()}
    scenario = without_later_parameters(saved["scenario"])
    values["scenario"] = {key: scenario[key] for key in sorted(scenario) if scenario[key] != []}
    deliveries = {column: saved["timeline"]["deliveries"][column] for column in DELIVERY_COLUMNS.split()}
    timeline = saved["timeline"] | {"deliveries": deliveries}
    return values | {f"timeline.{key}": timeline[key] for key in TIMELINE_KEYS.split()}


def digest_line(values, keys=KEYS):
    """Return the digests of the values as one line, in the order of the keys."""
    return " ".join(digest(values[key]) for key in keys if key in values)


def differing_keys(lines, pinned_lines, keys=KEYS):
    """Compare two mappings from a case's name to its line. Return the keys that differ in each case."""
    assert list(lines) == list(pinned_lines)
    differences = {}
    for case, line in lines.items():
        if line != pinned_lines[case]:
            columns = zip(keys, line.split(), pinned_lines[case].split(), strict=False)
            differences[case] = [key for key, found, pinned in columns if found != pinned]
    return differences
