"""Runs of the files that `sccagents new` wrote in 0.2.0. They lie in starters/, byte for byte."""

import shutil
from pathlib import Path

import sccagents
from tests.released.v0_2.digests import digest_line, saved_values
from tests.released.v0_2.runs import LINKS, PROTOCOLS, scenario_for, synchronizers_of

STARTERS = Path(__file__).with_name("starters")
FILES = [*(f"{protocol}.py" for protocol in PROTOCOLS), "plain.py", "plain.yaml"]


def digest_lines(name, folder):
    """Copy a stored file into the folder and run it. Return a line of digests for each run."""
    file = Path(folder, f"my_{name.replace('-', '_')}")
    shutil.copyfile(STARTERS / f"{name}.txt", file)
    if file.suffix == ".yaml":
        return {"as it is": digest_line(saved_values(sccagents.run(file, trace=True)))}

    original = "max-consensus" if name == "plain.py" else name.removesuffix(".py")
    stormy = LINKS["stormy"] | {"synchronizer": synchronizers_of(original)[-1]}
    scenarios = {
        "perfect": scenario_for(original, seed=1),
        "stormy": scenario_for(original, seed=2, network=stormy, max_rounds=20),
    }
    lines = {}
    for case, scenario in scenarios.items():
        values = saved_values(sccagents.run(scenario, protocol=str(file), trace=True))
        if original == "min-consensus":
            values["consensus"] = None  # In 0.2.0, a copy reported the maximum.
        lines[case] = digest_line(values)
    return lines
