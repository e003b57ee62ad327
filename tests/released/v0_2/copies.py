"""Runs of the files that `sccagents new` wrote in 0.2.0. They lie in starters/, byte for byte."""

import shutil
from pathlib import Path

import sccagents
from tests.released.v0_2.digests import digest_line, saved_values
from tests.released.v0_2.runs import LINKS, PROTOCOLS, scenario_for, synchronizers_of

STARTERS = Path(__file__).with_name("starters")
FILES = [*(f"{protocol}.py" for protocol in PROTOCOLS), "plain.py", "plain.yaml"]


def runs_of_copy(stored, folder):
    """Copy a stored file into the folder and run it. Return the result of each run."""
    file = Path(folder, f"my_{stored.stem.replace('-', '_')}")
    shutil.copyfile(stored, file)
    if file.suffix == ".yaml":
        return {"as it is": sccagents.run(file, trace=True)}

    original = "max-consensus" if stored.stem == "plain.py" else stored.stem.removesuffix(".py")
    stormy = LINKS["stormy"] | {"synchronizer": synchronizers_of(original)[-1]}
    scenarios = {
        "perfect": scenario_for(original, seed=1),
        "stormy": scenario_for(original, seed=2, network=stormy, max_rounds=20),
    }
    return {case: sccagents.run(each, protocol=str(file), trace=True) for case, each in scenarios.items()}


def digest_lines(name, folder):
    """Return a line of digests for each run of a stored file."""
    lines = {}
    for case, result in runs_of_copy(STARTERS / f"{name}.txt", folder).items():
        values = saved_values(result)
        if name == "min-consensus.py":
            values["consensus"] = None  # In 0.2.0, a copy reported the maximum.
        lines[case] = digest_line(values)
    return lines
