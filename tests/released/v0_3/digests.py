"""Digests of the keys of version 0.2.0, and of those that version 0.3.0 added."""

import re

from tests.released.v0_2 import digests

ADDED_REPORT_KEYS = "proof_gap reason judge consensus_goal explain_as picture noise inbox_places positions"
ADDED_KEYS = [*ADDED_REPORT_KEYS.split(), "patience", "timeline.hidden", "timeline.noisy"]
KEYS = digests.RESULT_KEYS + ADDED_KEYS + digests.SIMULATION_KEYS
"""The order of the digests in a line of a pinned file."""
WORDS_OF_A_SCENARIO = ("description", "lesson")
MISLEADING_PICTURES = ("bellman-ford", "floodset", "alternating-bit")
"""In 0.3.0, the picture of these protocols showed a field that is not the answer."""


def without_place(reason):
    """Remove the file and the line from the reason of a failed `assert`."""
    return reason and re.sub(r" \([^()]*, line \d+\)", "", reason)


def saved_values(result):
    """Save a result as JSON, and return the value of each key. Words that may improve are left out."""
    saved = digests.saved_json(result)
    for key in WORDS_OF_A_SCENARIO:
        saved["scenario"].pop(key, None)
    values = digests.values_in(saved) | {key: saved.get(key) for key in ADDED_REPORT_KEYS.split()}
    values["patience"] = saved["scenario"].get("parameters", {}).get("patience")
    values["timeline.hidden"] = saved["timeline"].get("hidden")
    values["timeline.noisy"] = saved["timeline"]["deliveries"].get("noisy")
    # A built-in judge may come to give a reason where it only said no.
    values["reason"] = without_place(result.reason) if result.protocol.startswith("Own") else None
    if result.protocol in MISLEADING_PICTURES:
        values["picture"] = values["timeline.hidden"] = None
    return values


def digest_line(values):
    return digests.digest_line(values, KEYS)


def digest_lines(results):
    """Return a line of digests for each of the results, which come by name."""
    return {name: digest_line(saved_values(result)) for name, result in results.items()}


def differing_keys(lines, pinned_lines):
    return digests.differing_keys(lines, pinned_lines, KEYS)
